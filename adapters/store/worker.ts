/** The program that a store thread runs. Each request names one of `services`. */
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { restorations } from "./backup.js";
import { readCheckpoints } from "./checkpoints.js";
import type { Database } from "./database.js";
import { readExpiryMark, saveExpiryMark } from "./expiry-mark.js";
import { FormatError, openStore } from "./migrations.js";
import { readOrders, saveOrders } from "./orders.js";
import { writePacked } from "./packed-batch.js";
import { abandonPorted, findPorted, releasePorted, sweepPorted, usePorted } from "./ported.js";
import { expire, hasTrunk, newestAudits, newestRecords } from "./records.js";
import * as subscribers from "./subscribers.js";
import * as visitors from "./visitors.js";

const { allSubscribers: _, ...subscriberServices } = subscribers;

const services = {
  open: async (_: Database): Promise<void> => undefined,
  write: writePacked,
  readCheckpoints,
  readOrders,
  saveOrders,
  readExpiryMark,
  saveExpiryMark,
  expire,
  hasTrunk,
  newestRecords,
  newestAudits,
  ...subscriberServices,
  ...visitors,
  restorations,
  findPorted,
  usePorted,
  abandonPorted,
  releasePorted,
  sweepPorted,
  close: (database: Database): Promise<void> => database.close(),
};
export type Services = typeof services;

export interface Request {
  readonly id: number;
  readonly service: keyof Services;
  readonly values: readonly unknown[];
}

export interface Reply {
  readonly id: number;
  readonly result?: unknown;
  readonly error?: string;
  /** The error is permanent, so the request should not be repeated. */
  readonly lasting?: boolean;
}

const parent = parentPort as MessagePort;
let opening: Promise<Database> | undefined;

/** Opens the store on first use. If that fails, the next request tries again. */
function database(): Promise<Database> {
  opening ??= openStore(workerData as string).catch((error) => {
    opening = undefined;
    throw error;
  });
  return opening;
}

parent.on("message", async ({ id, service, values }: Request) => {
  const serve = services[service] as (...values: unknown[]) => Promise<unknown>;
  try {
    parent.postMessage({ id, result: await serve(await database(), ...values) } satisfies Reply);
  } catch (error) {
    const { message, code } = error as NodeJS.ErrnoException;
    parent.postMessage({ id, error: message || String(code), lasting: error instanceof FormatError } satisfies Reply);
  }
});
