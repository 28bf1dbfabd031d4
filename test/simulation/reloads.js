/** The operator who reloads, and the check that calls obey the last file that was accepted. */
import { configurationOf, EDITIONS, EXCHANGES, REFUSED } from "./layout.js";

const within = (range, circuit) => range !== undefined && circuit >= range[0] && circuit <= range[1];

export class Reloads {
  edition = EDITIONS[0];
  /** When the edition came into force. */
  since = 0;
  /** By call: when it was first seen to wait for the answer, and on which leg. */
  #ringing = new WeakMap();

  constructor({ clock, chance }, broken) {
    Object.assign(this, { clock, chance, broken });
  }

  get configuration() {
    return configurationOf(this.edition);
  }

  async accepted(gateway, edition = this.chance.pick(EDITIONS)) {
    const error = await this.#reload(gateway, edition);
    if (error) this.broken.push(`a good file was refused: ${error.message}`);
    else Object.assign(this, { edition, since: this.clock.time });
  }

  async refused(gateway) {
    const edition = this.chance.pick(REFUSED);
    const needed = gateway.office.trunks.get(edition.needsCallOn);
    if (needed && (needed.sessions?.calls ?? needed.circuits().busy) === 0) return;
    const error = await this.#reload(gateway, edition);
    if (!edition.cause.test(error?.message))
      this.broken.push(`a file was not refused for ${edition.cause}, but ${error?.message ?? "accepted"}`);
  }

  async #reload(gateway, edition) {
    const calls = [...gateway.switchboard.calls.values()].filter(({ live }) => live);
    const error = await gateway.reload(configurationOf(edition)).then(
      () => undefined,
      (thrown) => thrown,
    );
    const ended = calls.find(({ live }) => !live);
    if (ended) this.broken.push(`a reload ended call ${ended.id}`);
    return error;
  }

  /** Checks a live call that began under the edition in force. */
  check(call) {
    const { edition, broken } = this;
    const { id, caller, called, cdr, state } = call;
    if (!called) return;
    for (const { trunk, circuit } of [caller, called].filter(({ trunk }) => trunk.name in EXCHANGES)) {
      const what = `call ${id} has circuit ${trunk.name}/${circuit}`;
      if (!within(edition.circuits[trunk.name], circuit)) broken.push(`${what}, which the file does not list`);
      if (within(edition.blocked[trunk.name], circuit)) broken.push(`${what}, which the file blocks`);
    }
    if (called.session && called.state === "answered" && !called.path && !edition.sip.direct)
      broken.push(`call ${id} has direct media, against the routes in force`);
    if (cdr.routed === EXCHANGES.a.number && cdr.to !== edition.routeOfA)
      broken.push(`call ${id} went to ${cdr.to}, against the routes in force`);
    if (state !== "awaitAnswer") return;
    if (this.#ringing.get(call)?.leg !== called) this.#ringing.set(call, { leg: called, since: this.clock.time });
    if (called.trunk.name in EXCHANGES && this.clock.time - this.#ringing.get(call).since > edition.answer)
      broken.push(`call ${id} rings for longer than the timer in force`);
  }
}
