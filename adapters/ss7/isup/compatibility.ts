/** What to do with a message or parameter that we do not know: Q.764 2.9.5.3, Q.763 §3.33 and §3.41. */
import { bitFields } from "../../common/codec/bit-fields.js";
import { attempt } from "../../common/codec/octets.js";
import { type Parameter, readOptional } from "../../common/codec/pointers.js";
import { type IsupMessage, withoutParameters } from "./codec.js";
import type { ParameterReader } from "./message.js";
import { Code, parameterNames } from "./parameters.js";

const commonInstructions = { endNode: [0, 1], release: [1, 1], notify: [2, 1], discardMessage: [3, 1] } as const;
const messageInstruction = bitFields(1, { ...commonInstructions, discardIfNotPassedOn: [4, 1] });
const parameterInstruction = bitFields(1, {
  ...commonInstructions,
  discardParameter: [4, 1],
  passOnNotPossible: [5, 2],
});

/** The "pass on not possible" indicator, bits GF: what to do with a parameter that cannot be passed on. */
const passOnNotPossibleActions = ["release", "discard-message", "discard-parameter", "release"] as const;

/** The Q.850 causes that report an unrecognized message or parameter. */
export const ConfusionCause = { message: 97, parameter: 99, messageWithParameter: 110 } as const;

export interface CompatibilityDecision {
  readonly action: "pass" | "discard" | "release";
  /** The message, without the parameters that are to be discarded. */
  readonly message: IsupMessage;
  /** The cause for the release, or for a confusion message (CFN) if the sender is to be notified. */
  readonly notification?: { readonly cause: number; readonly diagnostic: readonly number[] } | undefined;
}

const isUnrecognized: ParameterReader<boolean> = (_bytes, _start, _end, code) => !parameterNames.has(code);

/** We know the message's type and all its parameters, so there is nothing to decide. */
export const isRecognized = (message: IsupMessage): boolean =>
  message.type !== "unknown" && !message.some(isUnrecognized);

/** Decides on a message of an unknown type. `transit`: it can go on over ISUP, which makes us a type B exchange. */
export function decideOnMessage(message: IsupMessage, transit: boolean): CompatibilityDecision {
  const notification = { cause: ConfusionCause.message, diagnostic: [message.code] };
  // Q.763 §1: a message of a later version has an optional part only.
  const parameters: Parameter[] = [];
  attempt(() => readOptional(message.body ?? Buffer.alloc(0), 0, parameters));
  const value = parameters.find(({ code }) => code === Code.messageCompatibility)?.value;
  if (!value?.length) return { action: "discard", message, notification };

  const { endNode, release, notify, discardMessage, discardIfNotPassedOn } = messageInstruction.decode(value);
  if (transit && (!endNode || (!release && !discardMessage))) return { action: "pass", message };
  if (release || (!discardMessage && !discardIfNotPassedOn)) return { action: "release", message, notification };
  return { action: "discard", message, notification: notify ? notification : undefined };
}

/** Decides on the unrecognized parameters of a known message. The most severe instruction wins. */
export function decideOnParameters(message: IsupMessage, transit: boolean): CompatibilityDecision {
  if (!message.some(isUnrecognized)) return { action: "pass", message };
  const instructions = instructionsOf(message);
  const unrecognized = message.parameters
    .filter(({ code }) => !parameterNames.has(code))
    .map(({ code }) => ({ code, ...decideOnParameter(instructions.get(code), transit) }));
  const withAction = (action: string): typeof unrecognized =>
    unrecognized.filter((parameter) => parameter.action === action);
  const notificationOf = (cause: number, action: string): CompatibilityDecision["notification"] => {
    const diagnostic = withAction(action).flatMap(({ code, notify }) => (notify ? [code] : []));
    return diagnostic.length > 0 ? { cause, diagnostic: diagnostic.slice(0, 16) } : undefined;
  };

  if (withAction("release").length > 0) {
    return { action: "release", message, notification: notificationOf(ConfusionCause.parameter, "release") };
  }
  if (withAction("discard-message").length > 0) {
    return {
      action: "discard",
      message,
      notification: notificationOf(ConfusionCause.messageWithParameter, "discard-message"),
    };
  }
  const discarded = withAction("discard-parameter").map(({ code }) => code);
  return {
    action: "pass",
    message: withoutParameters(message, discarded),
    notification: notificationOf(ConfusionCause.parameter, "discard-parameter"),
  };
}

function decideOnParameter(instruction: Buffer | undefined, transit: boolean): { action: string; notify: boolean } {
  if (!instruction) return { action: transit ? "pass" : "discard-parameter", notify: true };
  const bits = parameterInstruction.decode(instruction);
  let action: string = transit ? "pass" : (passOnNotPossibleActions[bits.passOnNotPossible] ?? "release");
  if (bits.endNode || !transit) {
    if (bits.release) action = "release";
    else if (bits.discardMessage) action = "discard-message";
    else if (bits.discardParameter) action = "discard-parameter";
  }
  return { action, notify: action === "release" || bits.notify === 1 };
}

/** Reads the parameter compatibility information. An entry is a code, then octets up to one whose bit 8 is set. */
function instructionsOf(message: IsupMessage): Map<number, Buffer> {
  const value = message.find(Code.parameterCompatibility) ?? Buffer.alloc(0);
  const instructions = new Map<number, Buffer>();
  for (let at = 0; at + 1 < value.length; at++) {
    instructions.set(value[at++] as number, value.subarray(at));
    while (at < value.length && !((value[at] as number) & 0x80)) at++;
  }
  return instructions;
}
