/** A circuit's speech path. Commands are plain messages, so that audio can run in another thread. */

export type BearerCommand =
  | { readonly kind: "connect"; readonly trunk: string; readonly circuit: number }
  | { readonly kind: "tone"; readonly tone: "ringing" }
  | { readonly kind: "loop"; readonly closed: boolean }
  | { readonly kind: "check"; readonly sending: boolean }
  | { readonly kind: "release" };

/** The check tone came back (Q.724 §7). */
export type BearerReport = { readonly kind: "check-passed" };

export interface Bearer {
  command(command: BearerCommand): void;
}

export type Bearers = (trunk: string, circuit: number, report: (report: BearerReport) => void) => Bearer;

/** For a trunk whose speech does not pass through the gateway. */
export const nullBearer: Bearer = { command: () => undefined };
