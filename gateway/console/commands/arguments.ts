/** Arguments that several console commands take. */
import { integer, text } from "../../../adapters/common/settings/values.js";

export const limit = (byDefault: number) => integer(1, 10_000).default(byDefault).describe("the most entries to list");

export const trunkName = text.describe("the trunk's name");
