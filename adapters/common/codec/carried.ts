import type { Carried } from "../../../mappings/events.js";

export interface Carrier<Message> {
  carry(message: Message): Carried;
  /** The message of this system that an event was made from, if it was. */
  carriedBy(event: { readonly carried?: Carried | undefined }): Message | undefined;
}

export function carrierFor<Message>(system: string): Carrier<Message> {
  return {
    carry: (message) => ({ system, message }),
    carriedBy: ({ carried }) => (carried?.system === system ? (carried.message as Message) : undefined),
  };
}
