/** Times of day in a time zone, for showing records and for reading the dates that select them. */
import type { Milliseconds, WallTime } from "../../adapters/contracts/runtime.js";

const [MINUTE, QUARTER, DAY] = [60_000, 900_000, 86_400_000];
const MOST_CACHED = 4096;
const twoDigits = Array.from({ length: 60 }, (_, value) => String(value).padStart(2, "0"));
const millisecondsOf = Array.from({ length: 1000 }, (_, value) => `.${String(value).padStart(3, "0")}`);

interface Quarter {
  /** The local date and hour, as "2026-12-24T18:". */
  readonly hour: string;
  readonly minute: number;
  readonly offset: string;
}

export class TimeZone {
  private readonly format: Intl.DateTimeFormat | undefined;
  /** Every zone in use changes its offset, and its hour, on a quarter of an hour. */
  private readonly quarters = new Map<number, Quarter>();

  /** Throws a RangeError for a name that is not in the IANA database. */
  constructor(readonly name = "UTC") {
    if (name.toUpperCase() !== "UTC")
      this.format = new Intl.DateTimeFormat("en", { timeZone: name, timeZoneName: "longOffset" });
  }

  /** ISO 8601, with "Z" in UTC and with the offset in any other zone. */
  show(time: WallTime): string {
    const { hour, minute, offset } = this.quarterOf(time);
    const within = time - Math.floor(time / QUARTER) * QUARTER;
    const seconds = Math.floor(within / 1000);
    return `${hour}${twoDigits[minute + Math.floor(seconds / 60)]}:${twoDigits[seconds % 60]}${millisecondsOf[Math.floor(within % 1000)]}${offset}`;
  }

  /** The offset tells the two hours apart that have one name when summer time ends. */
  hourOf(time: WallTime): string {
    const { hour, offset } = this.quarterOf(time);
    return `${hour}00${offset}`;
  }

  dayOf(time: WallTime): string {
    return this.quarterOf(time).hour.slice(0, -4);
  }

  /** `local` is a time of day, counted as if it were UTC. One that occurs twice is the first; one that is skipped is moved on. */
  instantOf(local: number): WallTime {
    const [before, after] = [local - this.offsetAt(local - DAY), local - this.offsetAt(local + DAY)];
    const fits = (time: WallTime): boolean => time + this.offsetAt(time) === local;
    return fits(before) || !fits(after) ? before : after;
  }

  private offsetAt(time: WallTime): Milliseconds {
    const [, sign, hours, minutes] = /GMT([+-])(\d\d):(\d\d)/.exec(this.format?.format(time) ?? "") ?? [];
    return sign ? Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) * MINUTE : 0;
  }

  private quarterOf(time: WallTime): Quarter {
    const index = Math.floor(time / QUARTER);
    const known = this.quarters.get(index);
    if (known) return known;
    const minutes = Math.round(this.offsetAt(index * QUARTER) / QUARTER) * 15;
    const local = new Date(index * QUARTER + minutes * MINUTE);
    const size = Math.abs(minutes);
    const quarter = {
      hour: local.toISOString().slice(0, -10),
      minute: local.getUTCMinutes(),
      offset: this.format
        ? `${minutes < 0 ? "-" : "+"}${twoDigits[Math.floor(size / 60)]}:${twoDigits[size % 60]}`
        : "Z",
    };
    if (this.quarters.size === MOST_CACHED) this.quarters.clear();
    this.quarters.set(index, quarter);
    return quarter;
  }
}

export const UTC = new TimeZone();
