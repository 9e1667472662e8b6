/** The main file of a sandbox process. It ends when the controller's end of the channel closes. */
import { messageOf } from "../../../base/errors.ts";
import { Interpreter } from "./interpreter.ts";
import type { Answer, Order } from "./protocol.ts";

let interpreter: Interpreter | undefined;

function answer(order: Order): Answer {
  try {
    interpreter ??= new Interpreter(String(process.argv[2]));
    return { outcome: interpreter.run(order) };
  } catch (error) {
    return { fault: messageOf(error) };
  }
}

process.on("message", (order: Order) => process.send?.(answer(order)));
