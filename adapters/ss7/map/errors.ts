/** The failures of MAP operations, and the checks of arguments that raise them. */

import type { LogSubject, Monitor } from "../../contracts/runtime.js";
import { StoreError } from "../../contracts/store.js";
import type { InvokeProblem } from "../tcap/codec.js";
import { type ErrorName, errorCodes, type errorParameter } from "./operations.js";
import type { ValueOf } from "./syntax.js";

/** An error as it goes in a ReturnError component. */
interface UserError {
  readonly error: ErrorName;
  readonly detail: ValueOf<typeof errorParameter>;
}

const isErrorName = (name: string): name is ErrorName => name in errorCodes;

/** An operation's error, or the lack of any answer. */
export class MapError extends Error {
  constructor(
    readonly error: ErrorName | "timeout" | "unreachable" | "aborted" | "badReply",
    readonly detail: ValueOf<typeof errorParameter> = {},
  ) {
    super(error);
  }

  /** Whether the other end has given a definite error, so that a retry would change nothing. */
  get final(): boolean {
    return isErrorName(this.error) && this.error !== "systemFailure";
  }

  /** The error to return when `thrown` has ended an operation. Anything but a MapError is also logged. */
  static toSend(thrown: unknown, monitor: Monitor, subject: LogSubject): UserError {
    if (thrown instanceof MapError && thrown.final && isErrorName(thrown.error)) {
      return { error: thrown.error, detail: thrown.detail };
    }
    if (thrown instanceof StoreError) monitor.log("error", "the store failed", subject, { cause: thrown.message });
    else if (!(thrown instanceof MapError)) monitor.fault(thrown, subject);
    return { error: "systemFailure", detail: {} };
  }
}

/** An invocation that is answered with a Reject, and not with an error. */
export class Rejection extends Error {
  constructor(readonly problem: keyof typeof InvokeProblem) {
    super(problem);
  }
}

/** Returns a member that the syntax makes mandatory. §17.1.2, note 2: without it the parameter is mistyped. */
export function mandatory<Value>(value: Value | undefined): Value {
  if (value === undefined || value === "") throw new Rejection("mistypedParameter");
  return value;
}

/** Returns a member that is optional in the syntax, but that the procedure needs. */
export function required<Value>(value: Value | undefined): Value {
  if (value === undefined || value === "") throw new MapError("dataMissing");
  return value;
}

/** Throws unexpectedDataValue unless the member has 1 to 15 decimal digits. */
export function decimal(digits: string | undefined): string {
  if (!/^\d{1,15}$/.test(digits ?? "")) throw new MapError("unexpectedDataValue");
  return digits as string;
}
