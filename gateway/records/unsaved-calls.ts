/** The calls that wait for a checkpoint. Every event of a call comes here, so each call knows its own place, and none is searched for. */
import type { LiveCall } from "../../adapters/contracts/store.js";

export class UnsavedCalls {
  private readonly calls: LiveCall[] = [];

  get size(): number {
    return this.calls.length;
  }

  add(call: LiveCall): void {
    call.unsavedPlace ??= this.calls.push(call) - 1;
  }

  delete(call: LiveCall): void {
    const place = call.unsavedPlace;
    if (place === undefined) return;
    const last = this.calls.pop() as LiveCall;
    last.unsavedPlace = place;
    if (last !== call) this.calls[place] = last;
    call.unsavedPlace = undefined;
  }

  /** Takes calls from the front, so that each has its turn however many come after it. */
  take(most: number): LiveCall[] {
    const taken = this.calls.splice(0, most);
    for (const call of taken) call.unsavedPlace = undefined;
    for (const [place, call] of this.calls.entries()) call.unsavedPlace = place;
    return taken;
  }
}
