export type { MobileSettings } from "../../../gateway/mobile/msc/settings.js";
