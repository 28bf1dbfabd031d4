/** The number portability parameters of a telephone URI (RFC 4694 §4). */

export interface PortabilityParameters {
  /** The number has been looked up. */
  readonly npdi: boolean;
  /** Without its `+` and separators. Null if `rn` is there, but is not a number that can be routed. */
  readonly routingNumber: string | null | undefined;
  /** `rn` and `rn-context`, in a form that is safe to send on. */
  readonly written: string;
}

/** F is left out, since in an address it ends the number. */
export const ROUTING_NUMBER = /^[\dA-E]{1,16}$/;

/** `subscriber` is a number with its parameters, such as `+12025331234;npdi;rn=+1-202-544-0000`. */
export function portabilityIn(subscriber: string): PortabilityParameters {
  const parameters = subscriber.replace(/%2b/gi, "+").split(";").slice(1);
  const valuesOf = (name: string): string[] =>
    parameters.filter((each) => each.toLowerCase().split("=")[0] === name).map((each) => each.slice(name.length + 1));
  const npdi = valuesOf("npdi").length > 0;
  const [rn, repeated] = valuesOf("rn");
  if (rn === undefined) return { npdi, routingNumber: undefined, written: "" };
  const digits = rn.replace(/^\+|[-.()]/g, "").toUpperCase();
  if (repeated !== undefined || !ROUTING_NUMBER.test(digits)) return { npdi, routingNumber: null, written: "" };
  const context = valuesOf("rn-context").find((value) => /^\+?[\w.-]{1,253}$/.test(value));
  const written = rn.startsWith("+") ? `;rn=+${digits}` : `;rn=${digits}${context ? `;rn-context=${context}` : ""}`;
  return { npdi, routingNumber: digits, written };
}
