/** An answered session as plain data, from which another process can take it up. */
import { z } from "zod";
import { wallTime } from "../../common/runtime/wall-time.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import { Dialog } from "./dialog.js";
import type { InviteSession } from "./session.js";
import type { SessionTimer } from "./session-states.js";
import type { Stack } from "./stack.js";

/** Requests may have left since the data was saved, and the peer refuses a CSeq that it has had. */
export const CSEQ_MARGIN = 100;
/** A refresh that was lost with the process is still being repeated, and gets this long to arrive. */
const GRACE: Milliseconds = 8000;

const count = z.number().int().nonnegative();
const text = z.string().optional();

const savedSession = z.object({
  version: z.literal(1),
  callId: z.string(),
  caller: z.boolean(),
  localTag: z.string(),
  remoteTag: text,
  local: z.string(),
  remote: z.string(),
  target: z.string(),
  routes: z.array(z.string()).readonly(),
  nextHop: z.object({
    transport: z.enum(["udp", "tcp", "tls"]),
    host: z.string(),
    port: count.min(1).max(0xffff),
    name: text,
  }),
  /** Our own address, which the peer knows the dialog by. */
  from: z.object({ host: z.string(), port: count }).optional(),
  localCseq: count,
  remoteCseq: count,
  sips: z.boolean(),
  allowsUpdate: z.boolean(),
  localSdp: text,
  remoteSdp: text,
  /** Only if it differs from `localSdp`. */
  sentSdp: text,
  interval: count,
  minInterval: count,
  refresher: z.enum(["ours", "ours-alone", "theirs"]),
  /** By the wall clock. */
  refreshAt: z.number().optional(),
  expiresAt: z.number().optional(),
});

export type SavedSession = z.infer<typeof savedSession>;

export function saveSession({ dialog, deadlines, runtime }: InviteSession): SavedSession {
  const { transport, host, port, name, local } = dialog.flow;
  const dated = (timer: SessionTimer): number | undefined => {
    const deadline = deadlines.find((one) => one.timer === timer);
    return deadline && wallTime(runtime.clock, deadline.at);
  };
  return {
    version: 1,
    callId: dialog.callId,
    caller: dialog.caller,
    localTag: dialog.localTag,
    remoteTag: dialog.remoteTag,
    local: dialog.local,
    remote: dialog.remote,
    target: dialog.target,
    routes: dialog.routes,
    nextHop: { transport, host, port, name },
    from: { host: local.host, port: local.port },
    localCseq: dialog.localCseq,
    remoteCseq: dialog.remoteCseq,
    sips: dialog.sips,
    allowsUpdate: dialog.allowsUpdate,
    localSdp: dialog.localSdp,
    remoteSdp: dialog.remoteSdp,
    sentSdp: dialog.sentSdp === dialog.localSdp ? undefined : dialog.sentSdp,
    interval: dialog.interval,
    minInterval: dialog.minInterval,
    refresher: dialog.refresher,
    refreshAt: dated("refresh"),
    expiresAt: dated("expiry"),
  };
}

export interface Restored {
  readonly dialog: Dialog;
  readonly left: Readonly<Record<SessionTimer, Milliseconds | undefined>>;
}

/** Returns undefined for data of another version or shape. */
export function restoreDialog(stack: Stack, data: unknown): Restored | undefined {
  const saved = savedSession.safeParse(data).data;
  if (!saved) return undefined;
  const {
    version: _,
    callId,
    caller,
    localTag,
    local,
    remote,
    target,
    nextHop,
    from,
    refreshAt,
    expiresAt,
    ...state
  } = saved;
  const dialog = new Dialog(
    stack,
    callId,
    caller,
    localTag,
    local,
    remote,
    target,
    stack.transport.flowTo(nextHop, from),
  );
  Object.assign(dialog, state);
  dialog.sentSdp ??= dialog.localSdp;
  dialog.localCseq += CSEQ_MARGIN;
  if (dialog.interval === 0) return { dialog, left: { refresh: undefined, expiry: undefined } };

  // The wall clock may have been stepped since, so no deadline is further off than it could rightly be.
  const now = wallTime(stack.runtime.clock);
  const interval = 1000 * dialog.interval;
  const within = (at: number | undefined, least: Milliseconds, most: Milliseconds): Milliseconds =>
    Math.min(Math.max((at ?? now) - now, least), most);
  // A refresh that is due waits a moment, since the link may not be listening yet.
  const refresh = dialog.refresher === "theirs" ? undefined : within(refreshAt, GRACE / 4, interval / 2);
  return { dialog, left: { refresh, expiry: within(expiresAt, GRACE, interval) } };
}
