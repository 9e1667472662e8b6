import childProcess from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { createServer } from "node:net";
import { join } from "node:path";
import { afterAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { Sandbox } from "../../../src/methods/absolute-zero/sandbox/index.ts";
import { configWith, scratchFolder } from "../../support/episodes.ts";

const limits = { ...configWith().absoluteZero.sandbox, maxSteps: 200_000, memoryMegabytes: 64 };
const sandbox = new Sandbox(limits);
afterAll(() => sandbox.close());

const IDENTITY = "def f(x): return x";
const run = (program: string, inputs = ["0"], fields = {}, box = sandbox) =>
  box.run({ program, inputs, bannedModules: [], ...fields });
const texts = async (program: string, inputs?: string[]) =>
  (await run(program, inputs)).values?.map((v) => v.text);

/** What each expression gives, or the name of what it raises. No module is banned. */
async function attempt(imports: string, expressions: string[]) {
  const program = `import ${imports}
def f(code):
    try: return repr(eval(code))
    except Exception as error: return type(error).__name__`;
  const quoted = expressions.map((code) => JSON.stringify(code));
  return (await texts(program, quoted)).map((text) => text.slice(1, -1));
}

function ownSandbox(changes = {}) {
  const box = new Sandbox({ ...limits, ...changes });
  onTestFinished(() => box.close());
  return box;
}

describe("isolation", () => {
  test("a program can neither read nor write a file", async () => {
    const folder = scratchFolder();
    const [kept, made] = [join(folder, "kept.txt"), join(folder, "made.txt")];
    writeFileSync(kept, "kept");
    const tries = [
      `open('${kept}').read()`,
      `open('${made}', 'w')`,
      `os.listdir('${folder}')`,
      `os.remove('${kept}')`,
    ];
    expect(await attempt("os", tries)).toEqual(tries.map(() => "FileNotFoundError"));
    expect([existsSync(kept), existsSync(made)]).toEqual([true, false]);
  });

  test("it cannot reach a loopback server", async () => {
    const onConnection = vi.fn();
    const server = createServer(onConnection);
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => server.close());
    const connect = `socket.socket().connect(('127.0.0.1', ${server.address().port}))`;
    expect(await attempt("socket", [connect])).toEqual(["OSError"]);
    expect(onConnection).not.toHaveBeenCalled();
  });

  test("it sees none of the environment", async () => {
    vi.stubEnv("SPICE_TEST_MARK", "1");
    onTestFinished(() => vi.unstubAllEnvs());
    const { values } = await run("import os\ndef f(x): return list(os.environ)", ["0"], {}, ownSandbox());
    expect(values[0].text).toBe("['PYTHONHASHSEED']");
  });

  test("it can start no process or thread", async () => {
    const made = join(scratchFolder(), "made.txt");
    const tries = [
      `os.system('touch ${made}')`,
      `subprocess.run(['touch', '${made}'])`,
      "_thread.start_new_thread(int, ())",
    ];
    expect(await attempt("os, subprocess, _thread", tries)).toEqual([
      "AttributeError",
      "OSError",
      "RuntimeError",
    ]);
    expect(existsSync(made)).toBe(false);
  });

  test("it has no clock or chance, and leaves nothing for the next run", async () => {
    expect(await attempt("os, time", ["time.time()", "list(os.urandom(2))", "time.sleep(60)"])).toEqual([
      "0.0",
      "[0, 0]",
      "OSError",
    ]);
    await run("import math\nmath.pi = 3\ndef f(x): return x");
    expect(await texts("import math\ndef f(x): return math.pi")).toEqual(["3.141592653589793"]);
  });
});

describe("limits", () => {
  test.each([
    [
      "step-limit",
      "def f(x):\n    while True:\n        try:\n            while True: pass\n        except BaseException: pass",
    ],
    ["memory-limit", "def f(x): return len(bytearray(100 * 2**20))"],
    ["output-limit", "def f(x): return 'a' * 999"],
    ["output-limit", "def f(x):\n    while True: print('a' * 10000)"],
    ["raised", "def f(x): return f(x)"],
    ["raised", "def f(x): raise SystemExit"],
    ["raised", "def f(x): return input()"],
    ["crashed", "def f(x): return sum(map(f, [x]))"],
    ["unparsable", "def f(x) return x"],
    ["not-deterministic", "seen = []\ndef f(x):\n    seen.append(x)\n    return len(seen)"],
    ["not-plain-data", "def f(x): return object()"],
    ["not-plain-data", "def f(x): return float('nan')"],
  ])("%s: %j", async (failure, program) => {
    expect(await run(program)).toEqual({ failure });
  });

  test("what stays within them passes", async () => {
    const program =
      "def f(x):\n    print(x)\n    for _ in range(90_000): pass\n    return len(bytearray(20 * 2**20))";
    expect(await texts(program)).toEqual(["20971520"]);
  });

  test("a long computation in few steps is stopped while the event loop goes on", async () => {
    const box = ownSandbox({ timeLimitSeconds: 0.2 });
    const running = run("def f(x): return pow(3, 1 << 10**7, (1 << 10**4) + 1)", ["0"], {}, box);
    expect(await Promise.race([running, new Promise((resolve) => setTimeout(resolve, 50, "timer"))])).toBe(
      "timer",
    );
    expect(await running).toEqual({ failure: "time-limit" });
    expect((await run(IDENTITY, ["7"], {}, box)).values[0].text).toBe("7");
  });

  test("a banned import cannot be caught, and does not bind the standard library", async () => {
    const banned = { bannedModules: ["os", "sys"] };
    const caught = "def f(x):\n    try: import os.path\n    except BaseException: return 1";
    expect(await run(caught, ["0"], banned)).toEqual({ failure: "banned-import" });
    expect(await run(`import collections\n${IDENTITY}`, ["0"], banned)).toHaveProperty("values");
  });
});

describe("faults", () => {
  function onEachProcess(act) {
    const fork = childProcess.fork;
    const spy = vi.spyOn(childProcess, "fork").mockImplementation((...args) => {
      const child = fork(...args);
      act(child, spy.mock.calls.length);
      return child;
    });
    syncBuiltinESMExports();
    onTestFinished(() => {
      spy.mockRestore();
      syncBuiltinESMExports();
    });
    return spy;
  }

  test("a process that dies is replaced", async () => {
    const forks = onEachProcess((child, count) => count === 1 && child.kill("SIGKILL"));
    expect((await run(IDENTITY, ["7"], {}, ownSandbox())).values[0].text).toBe("7");
    expect(forks).toHaveBeenCalledTimes(2);
  });

  test("one that always dies is an error, not an outcome", async () => {
    onEachProcess((child) => child.kill("SIGKILL"));
    await expect(run(IDENTITY, ["7"], {}, ownSandbox())).rejects.toThrow(/The Python sandbox broke/);
  });
});

describe("values", () => {
  test("keys agree just where Python's == does", async () => {
    const classes = [
      ["1", "1.0", "True", "1+0j"],
      ["'1'", '"1"'],
      ["[1, 2]", "list(range(1, 3))"],
      ["[2, 1]"],
      ["(1, 2)"],
      ["{1, 2}", "frozenset([2, 1])"],
      ["{'a': 1, 'b': [0]}", "dict(b=[-0.0], a=1)"],
      ["{}"],
      ["set()"],
      ["2**64 + 1"],
      ["2.0**64", "2**64"],
      ["float('inf')", "1e999"],
      ["(None,)"],
      ["'é😀\\n'"],
    ];
    const { values } = await run(IDENTITY, classes.flat());
    const firstOfClass = classes.flatMap((members) => members.map(() => classes.flat().indexOf(members[0])));
    expect(values.map(({ key }) => values.findIndex((other) => other.key === key))).toEqual(firstOfClass);
    // Each text reads back as the value that it shows.
    const shown = values.map(({ text }) => text);
    expect((await run(IDENTITY, shown)).values).toEqual(values);
  });

  test("classes and the standard library work, and each call gets fresh arguments", async () => {
    const program = `from collections import Counter
from dataclasses import dataclass
@dataclass
class Box:
    items: list
def f(items, last):
    items.append(last)
    return Counter(Box(items).items)`;
    expect(await texts(program, ["['a'], last='a'"])).toEqual(["{'a': 2}"]);
  });

  test("a cached function can recurse deeply", async () => {
    const program = "import functools\n@functools.cache\ndef f(n): return n and f(n - 1) + 1";
    expect(await texts(program, ["400"])).toEqual(["400"]);
  });

  test.each(["f(1)", "(lambda: 1)()", "[x for x in (1,)]", "''.join", "1) + (2", "1)(2"])(
    "%s is not data",
    async (input) => expect(await run(IDENTITY, [input])).toEqual({ failure: "unparsable" }),
  );

  test("tidying drops comments and trial calls", async () => {
    const program = "K = 2\ndef f(x):\n    # gives 6\n    return x * K\ny = f(3)\nprint(y)";
    expect((await run(program, ["3"], { tidy: true })).program).toBe("K = 2\n\ndef f(x):\n    return x * K");
  });
});
