/** Finds a number's routing number by ENUM (RFC 6116), in the `rn` parameter of the URI that its NAPTR records give. */
import { portabilityIn } from "../common/codec/routing-number.js";
import type { NaptrRecord, Resolver } from "../contracts/dns.js";

/** RFC 6116 §5.2.1: a longer chain of non-terminal records is taken for a loop. */
const MAX_REFERRALS = 5;
/** An expression with more repetitions, or with a repeated group, could backtrack for long enough to delay signalling. */
const MAX_REPETITIONS = 5;

/** §3.2. */
export const domainOf = (number: string, apex: string): string => [...[...number].reverse(), apex].join(".");

/** Resolves with undefined if the number is not ported. Rejects if the DNS fails, or its answer cannot be used. */
export async function askEnum(resolver: Resolver, apex: string, number: string): Promise<string | undefined> {
  const visited = new Set<string>();
  let fault: Error | undefined;

  /** §5.2: a record that cannot be used is passed over for the next. */
  async function search(domain: string): Promise<{ routingNumber: string | undefined } | undefined> {
    visited.add(domain.toLowerCase());
    const records = await resolver.naptr(domain);
    for (const record of records.toSorted((a, b) => a.order - b.order || a.preference - b.preference)) {
      try {
        const found = record.flags === "" ? await follow(record) : answerIn(record, number);
        if (found) return found;
      } catch (error) {
        fault ??= error as Error;
      }
    }
    return undefined;
  }

  function follow({ replacement }: NaptrRecord): ReturnType<typeof search> | undefined {
    const domain = replacement.replace(/\.$/, "");
    if (domain === "") return undefined;
    if (visited.has(domain.toLowerCase()) || visited.size > MAX_REFERRALS)
      throw new Error("the NAPTR records form a loop");
    return search(domain);
  }

  const found = await search(domainOf(number, apex));
  // The record that could not be used may have been the one with the routing number.
  if (!found && fault) throw fault;
  return found?.routingNumber;
}

/** A record answers if its service is `pstn`, or if it is `tel` or `sip` and its URI has `npdi` or `rn`. */
function answerIn(
  { flags, service, regexp }: NaptrRecord,
  number: string,
): { routingNumber: string | undefined } | undefined {
  // E2U comes last in the obsolete syntax of RFC 2916.
  const types = service
    .toLowerCase()
    .split("+")
    .map((each) => each.split(":")[0]);
  const isPstn = types.includes("pstn");
  if (flags.toLowerCase() !== "u" || !types.includes("e2u")) return undefined;
  if (!isPstn && !types.includes("tel") && !types.includes("sip")) return undefined;
  const subscriber = /^(?:tel|sips?):([^@]*)/i.exec(substitute(regexp, `+${number}`) ?? "")?.[1];
  if (subscriber === undefined) return undefined;
  const { npdi, routingNumber } = portabilityIn(subscriber);
  if (routingNumber === null) throw new Error("a NAPTR record has an rn that is not a routing number");
  return isPstn || npdi || routingNumber ? { routingNumber } : undefined;
}

/** Applies a record's expression, such as `!^(.*)$!tel:\1;npdi!`. Gives undefined if it does not match. */
function substitute(expression: string, subject: string): string | undefined {
  const delimiter = expression.charAt(0);
  const fields = [""];
  for (const [token] of expression.slice(1).matchAll(/\\.|./gs)) {
    if (token === delimiter) fields.push("");
    else fields[fields.length - 1] += token;
  }
  const [pattern = "", replacement = "", flag] = fields;
  if (fields.length !== 3 || !/^i?$/.test(flag as string)) throw new Error("a NAPTR record's expression is malformed");
  const bare = pattern.replace(/\\./g, "0");
  if ((bare.match(/[*+?{|]/g)?.length ?? 0) > MAX_REPETITIONS || /\)[*+{]/.test(bare))
    throw new Error("a NAPTR record's expression is too complex");
  // Zones often leave the number's plus sign unescaped.
  const match = new RegExp(pattern.replace(/^\^\+/, "^\\+").replaceAll("[:digit:]", "0-9")).exec(subject);
  if (!match) return undefined;
  return replacement.replace(/\\(.)/g, (_, escaped: string) =>
    /[1-9]/.test(escaped) ? (match[Number(escaped)] ?? "") : escaped,
  );
}
