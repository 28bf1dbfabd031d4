/** The wall clock of the gateway's host, which goes wrong, and the check of each record against the true time. */
const DAY = 86_400_000;
const STEPS = [500, 5000, 60_000, 100 * DAY];
const HEARTBEAT = 1000;
/** Each time in a record is rounded to the millisecond, and again at each recovery. */
const ROUNDING = 2;

const endsAtCrash = ({ reason }) => reason === "restart" || reason === "ended-unseen";

export class HostClock {
  /** How far the wall clock is ahead of the true time. */
  error = 0;
  /** The errors that it has had, each with the time of the step that ended it. */
  #earlier = [];
  #process;
  #crashes = [];

  constructor({ clock, chance }) {
    Object.assign(this, { clock, chance });
  }

  /** The clock of a new process, whose steady time starts at the wall clock's. */
  boot(life) {
    const { clock, error } = this;
    const listeners = [];
    const own = {
      now: () => clock.time + error,
      wallOffset: 0,
      onStep: (listener) => void listeners.push(listener),
      schedule: (delay, task) => clock.schedule(delay, () => life.alive && task()),
      close: () => Object.assign(life, { alive: false }),
    };
    this.#process = { life, own, listeners };
    return own;
  }

  /** Corrects a wrong clock, or sets the clock forward or back. */
  step() {
    const { chance } = this;
    const corrects = this.error !== 0 && chance.oneIn(2);
    const size = corrects ? -this.error : chance.pick(STEPS) * chance.pick([1, -1]);
    this.#earlier.push({ error: this.error, until: this.clock.time });
    this.error += size;
    const { life, own, listeners } = this.#process;
    if (!life.alive) return;
    own.wallOffset += size;
    for (const listener of listeners) listener(size);
  }

  /** The process before crashed `at`. The store has all that it did until `safeBefore`, and perhaps more. */
  restarted({ at, safeBefore, storeKeptUp }) {
    const errors = this.#earlier.filter(({ until }) => until >= safeBefore).map(({ error }) => error);
    const skew = Math.max(0, ...errors.map((error) => Math.abs(this.error - error)));
    // After an outage with a step, the heartbeat may be dated so as to prove nothing.
    const proven = storeKeptUp || skew === 0 ? safeBefore - HEARTBEAT : 0;
    this.#crashes.push({ at, proven, skew, restart: this.clock.time });
  }

  /** What is wrong with a record that is made at this moment, given when its call really began and was answered. */
  faultIn(record, { began, answered, cutAt }) {
    const crashes = this.#crashes.filter(({ at }) => at >= began);
    const differs = (a, b) => Math.abs(a - b) > ROUNDING;
    if ((record.answered ?? record.started) < record.started || record.ended < (record.answered ?? record.started))
      return "has its times out of order";
    if (record.answered !== null && differs(record.answered - record.started, answered - began))
      return "has a wrong time to answer";
    const [least, most] = this.#spanOf(record, began, crashes, cutAt);
    const [span, slack] = [record.ended - record.started, ROUNDING * (1 + crashes.length)];
    if (span < least - slack) return `is ${Math.round(least - span)} ms too short`;
    if (span > most + slack) return `is ${Math.round(span - most)} ms too long`;
    const longest = this.clock.time - began + slack;
    if ([record.fromAirtime, record.toAirtime].some((airtime) => airtime < 0 || airtime > longest))
      return "has an impossible airtime";
    const endsNow = cutAt === undefined && !endsAtCrash(record);
    const misdated =
      (crashes.length === 0 && differs(record.started, began + this.error)) ||
      (endsNow && differs(record.ended, this.clock.time + this.error));
    return misdated ? "is not dated by the wall clock" : undefined;
  }

  /** The least and the most that the record may count. Between two processes, only their wall clocks tell the time. */
  #spanOf(record, began, crashes, cutAt) {
    const until = (earliest, latest, outlived) => [
      earliest - began - outlived.reduce((sum, { restart, proven }) => sum + restart - proven, 0),
      latest - began + outlived.reduce((sum, { skew }) => sum + skew, 0),
    ];
    const now = this.clock.time;
    const last = endsAtCrash(record) && crashes.at(-1);
    const [least, most] = last ? until(last.proven, last.at, crashes.slice(0, -1)) : until(now, now, crashes);
    if (cutAt === undefined) return [least, most];
    // A call whose release a cut link may have lost can be counted up to the cut.
    const [toCut, toNow] = until(cutAt, now, crashes);
    return [Math.min(least, toCut), record.reason === "restart" ? most : toNow];
  }
}
