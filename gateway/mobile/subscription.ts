/** Parses a subscriber's fields as an operator writes them, in an import file or in a request to the API. */

import type { z } from "zod";
import { digitsOf, integer, parsed, scalar } from "../../adapters/common/settings/values.js";
import { basicServices, forwardings, outgoingBarrings, type Subscription } from "../../adapters/contracts/registers.js";
import { exceptionWord, settingNames } from "./service-settings.js";

const NONE = /^(none|-)$/i;

/** Masks anything that looks like an authentication key, since a key may have been typed into the wrong field. */
export const hideKeys = (text: string): string => text.replace(/[\da-f]{24,}/gi, "(hidden)");

/** Makes the schema of a field. `read` returns the value, or an Error that says what is wrong. */
function field<Value>(description: string, read: (typed: string) => Value | Error): z.ZodType<Value> {
  return scalar.describe(description).transform((typed, context) => {
    const value = read(String(typed).trim());
    if (value instanceof Error) context.addIssue({ code: "custom", message: hideKeys(value.message) });
    return value as Value;
  });
}

const orNone =
  <Value>(read: (typed: string) => Value | Error) =>
  (typed: string): Value | null | Error =>
    NONE.test(typed) ? null : read(typed);

function readDigits(typed: string, minLength: number, what: string): string | Error {
  const digits = digitsOf(typed.replace(/^="(.*)"$/, "$1"));
  if (/^\d([.,]\d+)?e\+?\d+$/i.test(typed))
    return new Error(
      `"${typed}" is scientific notation: a spreadsheet has rounded the digits away; format the column as text, and enter them again`,
    );
  return digits && digits.length >= minLength && digits.length <= 15
    ? digits
    : new Error(`expected ${what} of ${minLength} to 15 digits, not "${typed}"`);
}

function readImsi(typed: string): string | Error {
  const imsi = readDigits(typed, 6, "an IMSI");
  // No E.212 country code starts with 1, so a short IMSI that does is a test network's (001) without its zeros.
  if (typeof imsi !== "string" || !imsi.startsWith("1") || imsi.length > 13) return imsi;
  return new Error(`"${typed}" seems to have lost its leading zeros in a spreadsheet; format the column as text`);
}

function readNumber(typed: string): string | Error {
  const number = readDigits(typed, 2, "an international number");
  return typeof number === "string" && number.startsWith("0")
    ? new Error(`"${typed}" must start with its country code, without 0 or 00`)
    : number;
}

const readWord =
  <Word extends string>(words: readonly Word[]) =>
  (typed: string): Word | Error =>
    words.find((word) => word.toLowerCase() === typed.toLowerCase()) ??
    new Error(`expected ${words.join(", ")} or none, not "${typed}"`);

const readList =
  (read: (typed: string) => string | Error) =>
  (typed: string): string | Error => {
    const items = typed
      .split(/[\s,;|]+/)
      .filter(Boolean)
      .map(read);
    return (
      items.find((item) => item instanceof Error) ??
      (items.length > 0 ? [...new Set(items)].join(" ") : new Error("the list is empty"))
    );
  };

function readKey(typed: string): string | Error {
  const key = typed.replace(/^0x|[\s:]/gi, "").toLowerCase();
  return /^[\da-f]{32}$/.test(key) ? key : new Error("expected 32 hexadecimal digits");
}

const booleanField = parsed("true or false", (typed) =>
  /^(true|yes|1)$/i.test(typed) ? true : /^(false|no|0)$/i.test(typed) ? false : undefined,
);
const numberField = (description: string): z.ZodType<string | null> => field(description, orNone(readNumber));
const readSeconds = (typed: string): number | Error =>
  integer(5, 30).safeParse(typed).data ?? new Error(`expected 5 to 30 seconds, not "${typed}"`);

export const subscriptionFields: { readonly [Name in keyof Subscription]: z.ZodType<Subscription[Name]> } = {
  imsi: field("the IMSI", readImsi),
  msisdn: numberField("the international number"),
  services: field(`some of ${basicServices.join(", ")}`, orNone(readList(readWord(basicServices)))),
  faxNumber: numberField("a number for fax"),
  modemNumber: numberField("a number for modem calls"),
  dataNumber: numberField("a number for digital data"),
  category: integer(0, 255).describe("Q.763's calling party's category"),
  preference: booleanField,
  roaming: field("anywhere, or prefixes of the VLRs where it may register", (typed) =>
    /^anywhere$/i.test(typed) ? null : readList((prefix) => readDigits(prefix, 1, "a prefix"))(typed),
  ),
  forwardAlways: numberField("where to forward every call"),
  forwardBusy: numberField("where to forward when busy"),
  forwardNoReply: numberField("where to forward on no reply"),
  forwardUnreachable: numberField("where to forward when not reachable"),
  forwardingOff: field("the forwardings that are not active", orNone(readList(readWord(forwardings)))),
  noReplyTime: field("seconds before forwarding on no reply", orNone(readSeconds)),
  barIncoming: field("all, abroad or none", orNone(readWord(["all", "abroad"]))),
  barOutgoing: field(`${outgoingBarrings.join(", ")} or none`, orNone(readWord(outgoingBarrings))),
  barringLocked: booleanField,
  k: field("the MILENAGE key, in hex", orNone(readKey)),
  opc: field("the MILENAGE OPc, in hex", orNone(readKey)),
  usim: booleanField,
  exceptions: field(
    "settings of one data service, such as fax.forwardBusy=33199001234",
    orNone(readList(readException)),
  ),
};

function readException(typed: string): string | Error {
  const [, owner, setting, value = ""] = /^([\w-]+)\.(\w+)=(.+)$/.exec(typed) ?? [];
  const service = basicServices.slice(1).find((each) => each === owner?.toLowerCase());
  const name = settingNames.find((each) => each.toLowerCase() === setting?.toLowerCase());
  if (!service || !name)
    return new Error(
      `expected a data service, a setting and its value, such as fax.forwardBusy=33199001234, not "${typed}"`,
    );
  const { data = null, error } = subscriptionFields[name].safeParse(value.replace(/(?!^)\+/g, " "));
  return error ? new Error(`${typed}: ${error.issues[0]?.message}`) : exceptionWord(service, name, data);
}

export const keyColumns = ["k", "opc"] as const;
