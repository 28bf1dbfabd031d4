/** Every alarm that the gateway can raise. The manual's list of alarms is generated from this catalogue. */
import { pairAlarms } from "./alarms/pair.js";
import { processAlarms } from "./alarms/process.js";
import { signallingAlarms } from "./alarms/signalling.js";
import { storeAlarms } from "./alarms/store.js";

export const alarmCatalogue = { ...signallingAlarms, ...storeAlarms, ...pairAlarms, ...processAlarms };
