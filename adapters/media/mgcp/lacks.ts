/** What a gateway has refused to play or detect. Asking for it in every call would cost each a refused command. */
import type { MgcpEndpoint } from "./endpoint.js";
import type { MediaGateway } from "./gateway.js";

/** What a call can need of an endpoint, and the words for the operator if it cannot be had. */
const needs = {
  tone: 'a tone could be played neither by the media gateway nor from "media"',
  announce: 'an announcement could not be played from "media"',
  ringback: "the media gateway plays no ringing tone towards the packet network",
  key: "the media gateway plays no DTMF key",
  check: "the media gateway sends no check tone, so every continuity check of ours fails",
  loop: "the media gateway closes no loop, so every continuity check of the far exchange fails",
} as const;

/** Every choice among `events`, the longest first. */
function choicesOf(events: readonly string[]): string[] {
  const choices = events.reduce<string[][]>((all, event) => all.flatMap((some) => [[...some, event], some]), [[]]);
  return choices.sort((a, b) => b.length - a.length).map((some) => some.join(", "));
}

export class Lacks {
  /** The names of the tones, which come from our own RTP instead. */
  readonly tones = new Set<string>();
  loop = false;
  keys = false;
  /** The RequestedEvents that have not been refused, best first: for a call without DTMF keys, and with them. */
  private choices: readonly [string[], string[]] = [[], []];
  private readonly reported = new Set<string>();

  constructor(private readonly gateway: MediaGateway) {}

  /** A gateway that has restarted may have been set up anew. */
  forget(): void {
    const { packages } = this.gateway.profile;
    this.tones.clear();
    this.reported.clear();
    this.loop = this.keys = false;
    this.choices = packages ? [choicesOf(packages.data), choicesOf([...packages.data, packages.dtmf.keys])] : [[], []];
  }

  /** The RequestedEvents of a call in speech. */
  eventsFor(keys: boolean): string {
    return this.choices[keys ? 1 : 0][0] ?? "";
  }

  /** A refusal does not say which event is at fault, so the next choice is tried. */
  refusedEvents(events: string): void {
    const [without, withKeys] = this.choices.map((choices) => choices.filter((choice) => choice !== events));
    this.choices = [without ?? [], withKeys ?? []];
    const instead = this.eventsFor(true);
    this.gateway.runtime.monitor.log("warn", "the media gateway lacks an event", this.gateway, { events, instead });
    this.gateway.noteFault({ error: `the media gateway does not detect all of ${events}` });
  }

  /** Says once what cannot be done, since every call would say it again. */
  report(need: keyof typeof needs, endpoint: MgcpEndpoint): void {
    if (this.reported.has(need)) return;
    this.reported.add(need);
    this.gateway.runtime.monitor.dropped("mgcp", "signal-not-played", endpoint, { signal: need });
    this.gateway.noteFault({ error: needs[need] });
  }
}
