/** Recovery of SIP legs after a restart: resumed calls get their dialogs and ports back, and the rest get a BYE. */
import type { CallPort, LeftLeg, Leg, TrunkRecovery } from "../../contracts/leg.js";
import type { SessionUser } from "../dialog/contract.js";
import type { SavedSession } from "../dialog/saved.js";
import { DialogUser } from "../leg/dialog-user.js";
import { GatewayMedia } from "../leg/gateway-media.js";
import type { SipLeg } from "../leg/leg.js";
import { RelayedMedia } from "../leg/relayed-media.js";
import { dataOf, type LegData } from "../leg/saved.js";
import { Speech } from "../speech/speech.js";
import type { SipTrunk } from "./trunk.js";

const nothing = (): undefined => undefined;

/** The user of a dialog that is restored only to be ended. */
const NOBODY: SessionUser = {
  ...{ traced: nothing, provisional: nothing, answered: nothing, ended: nothing, closed: nothing, changed: nothing },
  ...{ offered: nothing, offerAnswered: nothing, offerFailed: nothing, offerWithdrawn: nothing },
  info: () => ({ status: 481 }),
};

export class SipRecovery implements TrunkRecovery {
  /** A dialog holds its own addresses, so it does not depend on the trunk's peers. */
  readonly identity = "sip";
  /** What waits for the link to start. */
  private readonly waiting: (() => void)[] = [];

  constructor(private readonly trunk: SipTrunk) {}

  accepts({ saved }: LeftLeg): boolean {
    return dataOf(saved) !== undefined;
  }

  resume({ saved }: LeftLeg, call: (leg: Leg) => CallPort): Leg {
    const { trunk } = this;
    const data = dataOf(saved) as LegData;
    const leg = trunk.createLeg({ state: "answered", call, foreign: data.foreign, translator: data.translator });
    trunk.keep(leg);
    if (!this.guarded(() => this.restore(leg, data))) this.whenLinked(() => leg.post("abort", "restart"));
    return leg;
  }

  abandon({ saved }: LeftLeg): void {
    const data = dataOf(saved);
    if (data) this.whenLinked(() => this.guarded(() => this.sendBye(data.dialog, data.foreign)));
  }

  linkChanged(): void {
    if (this.trunk.link.up) for (const task of this.waiting.splice(0)) task();
  }

  /** Returns false if the leg cannot have its dialog or its port back. */
  private restore(leg: SipLeg, data: LegData): boolean {
    const { link, speechContext } = this.trunk;
    const dialog = link.endpoint.restore(data.dialog, leg.profiles.stack, new DialogUser(leg));
    if (!dialog) return false;
    leg.attach(dialog);
    leg.status = data.status;
    if (!data.speech) return true;
    const speech = Speech.restore(speechContext, data.speech, (report) => leg.speechReported(report));
    if (speech) leg.media = speech.awaitsConnection ? new GatewayMedia(leg, speech) : new RelayedMedia(leg, speech);
    return speech !== undefined;
  }

  private sendBye(saved: SavedSession, foreign: boolean): void {
    const { link, context, profiles, foreignProfiles } = this.trunk;
    const { cause } = context.switch.failure("restart", undefined);
    link.endpoint.restore(saved, (foreign ? foreignProfiles : profiles).stack, NOBODY)?.hangUp({
      refusal: () => ({ status: 500 }),
      request: () => ({ headers: [["Reason", `Q.850;cause=${cause}`]] }),
    });
  }

  private whenLinked(task: () => void): void {
    this.waiting.push(task);
    this.linkChanged();
  }

  /** One damaged checkpoint must not keep the other calls from being resumed. */
  private guarded<Result>(step: () => Result): Result | undefined {
    try {
      return step();
    } catch (error) {
      const { runtime, name } = this.trunk;
      runtime.monitor.log(
        "error",
        "a saved SIP leg cannot be read",
        { describe: () => ({ trunk: name }) },
        { cause: String(error) },
      );
      return undefined;
    }
  }
}
