/** The base class of a mobile's leg at MSC-A and at MSC-B. */

import { Machine, type StateTable } from "../../../adapters/common/fsm/machine.js";
import type { CallPort, MobilePartyDetails, SpeechPath } from "../../../adapters/contracts/leg.js";
import type { Instant, LogFields } from "../../../adapters/contracts/runtime.js";
import type { Failure, Release } from "../../../mappings/events.js";
import type { Cell } from "./cell.js";
import type { RadioControl } from "./radio.js";
import type { MobileTrunk } from "./trunk.js";

export abstract class MscLeg<State extends string, Inputs, Timer extends string> extends Machine<State, Inputs, Timer> {
  abstract readonly call: CallPort | undefined;
  abstract readonly radio: RadioControl;
  imsi: string | undefined;
  firstCell: Cell | undefined;
  onAirSince: Instant | undefined;
  cutOffAt: Instant | undefined;
  handovers = 0;
  malicious = false;

  constructor(
    readonly trunk: MobileTrunk,
    table: StateTable<never, State, Inputs, Timer>,
    state: State,
  ) {
    super(trunk.context.runtime, table, state);
  }

  get callId(): number | undefined {
    return this.call?.id;
  }

  get circuit(): number | undefined {
    return this.radio.localPath?.connection.channel;
  }

  get path(): SpeechPath | undefined {
    return this.radio.speech;
  }

  get facts(): MobilePartyDetails {
    const { imsi = null, firstCell, onAirSince, cutOffAt = this.runtime.clock.now(), handovers, malicious } = this;
    const area = (firstCell && this.trunk.msc.vlr.areaOf(firstCell.name)) ?? null;
    const airtime = onAirSince === undefined ? 0 : Math.max(0, Math.round(cutOffAt - onAirSince));
    return { imsi, cell: firstCell?.name ?? null, area, airtime, handovers, malicious };
  }

  describe(): LogFields {
    const { callId: call, trunk, imsi, state, radio } = this;
    return { call, trunk: trunk.name, imsi, cell: radio.localPath?.cell.name, state };
  }

  failure(reason: Failure): Release {
    return this.trunk.context.switch.failure(reason, this.call);
  }

  /** Ignores call events that have no signal on the radio path, and messages that have crossed a release. */
  protected unexpected(): undefined {
    return undefined;
  }
}
