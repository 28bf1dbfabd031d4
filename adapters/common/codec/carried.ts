/** Lets a call event carry the message that it was made from, so that a leg of the same system can relay it. */
import type { Carried } from "../../../mappings/events.js";

export interface Carrier<Message> {
  carry(message: Message): Carried;
  /** The message that the event was made from, or undefined if the event did not come from this system. */
  carriedBy(event: { readonly carried?: Carried | undefined }): Message | undefined;
}

export function carrierFor<Message>(system: string): Carrier<Message> {
  return {
    carry: (message) => ({ system, message }),
    carriedBy: ({ carried }) => {
      const own = carried?.system === system ? carried : carried?.also;
      return own?.system === system ? (own.message as Message) : undefined;
    },
  };
}
