import { testEnvironment } from "../../src/local/python.ts";

/** `npm test` sets the variable. Vitest on its own finds, or installs, the same environment. */
export const testPython = process.env.SPICE_TEST_PYTHON || (await testEnvironment()).python;
