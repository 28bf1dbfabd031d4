/** The MAP operations that the registers and handover count. */
import { operations } from "../../adapters/ss7/map/operations.js";

export const countedOperations: readonly string[] = Object.keys(operations);
