/** Every alarm that the gateway can raise. The manual's list of alarms and their alert rules are generated from it. */
import { bscAlarms } from "./alarms/bscs.js";
import type { AlarmDescription } from "./alarms/description.js";
import { mediaGatewayAlarms } from "./alarms/media-gateways.js";
import { pairAlarms } from "./alarms/pair.js";
import { processAlarms } from "./alarms/process.js";
import { signallingAlarms } from "./alarms/signalling.js";
import { storeAlarms } from "./alarms/store.js";

export const alarmCatalogue = {
  ...signallingAlarms,
  ...bscAlarms,
  ...mediaGatewayAlarms,
  ...storeAlarms,
  ...pairAlarms,
  ...processAlarms,
};
export type AlarmName = keyof typeof alarmCatalogue;

/** A test makes sure that the catalogue has every alarm that the source raises. */
export const describeAlarm = (name: string): AlarmDescription => alarmCatalogue[name as AlarmName];
