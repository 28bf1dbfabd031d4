/** The No. 5 exchange at the far end of a trunk. */
import { isSendable, languageDigitIndex } from "../../../adapters/cas/shared/address.js";
import type { Address, Nature } from "../../../mappings/events.js";
import type { TrunkConfiguration } from "../../config/configuration.js";
import { No5Exchange } from "../no5-exchange.js";
import type { Signal } from "../peer.js";
import {
  type Caller,
  type Dialled,
  idleCircuit,
  type Neighbour,
  natureObjection,
  refusalCauses,
  type Stage,
} from "./neighbour.js";

export class No5Neighbour extends No5Exchange implements Neighbour {
  readonly natures: readonly Nature[] = ["international", "national"];
  private readonly outgoing = new Map<number, Caller & { readonly address: string }>();

  constructor(
    private readonly stage: Stage,
    name: string,
    trunk: TrunkConfiguration,
  ) {
    super(name, trunk);
  }

  objection(called: Address): string | undefined {
    return isSendable(called.digits) ? natureObjection(this, called) : "No. 5 cannot send A, D or E";
  }

  place({ called }: Dialled): Caller {
    const cic = idleCircuit(this.stage, this.name);
    const [kp, index] = [called.nature === "international" ? "KP2" : "KP1", languageDigitIndex(called)];
    const call = {
      answered: false,
      address: `${kp} ${called.digits.slice(0, index)}0${called.digits.slice(index)} ST`,
      hangUp: (): void => {
        if (this.outgoing.get(cic) === call && this.outgoing.delete(cic)) this.sends("clear-forward", { cic });
      },
    };
    this.outgoing.set(cic, call);
    this.sends("seizing", { cic });
    return call;
  }

  protected override deliver({ type, cic, digits }: Signal): void {
    const call = this.outgoing.get(Number(cic));
    if (type === "address") this.take(String(digits), Number(cic));
    else if (call && type === "proceed-to-send") this.sends("address", { cic, digits: call.address });
    else if (call && type === "answer") call.answered = true;
    else if (type === "busy-flash") call?.hangUp();
  }

  /** The busy-flash is the only signal by which No. 5 refuses a call. */
  private take(address: string, cic: number): void {
    const [kp, digits = ""] = address.split(" ");
    const index = languageDigitIndex({ digits, nature: kp === "KP2" ? "international" : "national" });
    const farEnd = this.stage.offered(this.name, digits.slice(0, index) + digits.slice(index + 1));
    if (farEnd === "answer" || refusalCauses[farEnd])
      this.sends(farEnd === "answer" ? "answer" : "busy-flash", { cic });
  }
}
