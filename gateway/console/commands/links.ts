/** Console commands about links. */
import { formatEndpoint, text } from "../../../adapters/common/settings/values.js";
import type { Gateway } from "../../node/gateway.js";
import { callsEndedWith } from "../../node/link-calls.js";
import { command, named, Refusal } from "../command.js";

function linksOf({ links, linkManager, configuration }: Gateway) {
  const stateOf = (link: (typeof links)[number]): string => {
    if (linkManager.disabled.has(link)) return "taken down";
    return link.up ? "up" : "down";
  };
  return links.map((link) => ({
    name: link.name,
    type: configuration.links.get(link.name)?.type.name,
    state: stateOf(link),
    listening: link.listening.map(formatEndpoint).join(" "),
    ...link.messages,
  }));
}

const linkName = text.describe("the link's name");

function callsAtStake(name: string, gateway: Gateway): { calls: number; answered: number } {
  named("link", name, new Map(gateway.links.map((each) => [each.name, each])));
  const calls = callsEndedWith(name, gateway);
  return { calls: calls.length, answered: calls.filter(({ cdr }) => cdr.answered !== null).length };
}

const switchLink = (direction: "up" | "down", summary: string) =>
  command({
    method: "POST",
    path: `/links/{link}/${direction}`,
    summary,
    input: { link: linkName },
    async run({ link: name }, { gateway, orders }) {
      const { calls } = callsAtStake(name, gateway);
      await orders.give("link-down", name, direction === "down").catch(({ message }: Error) => {
        throw new Refusal(409, message);
      });
      return { ...linksOf(gateway).find((each) => each.name === name), callsEnded: direction === "down" ? calls : 0 };
    },
  });

export const linkCommands = {
  links: command({
    method: "GET",
    path: "/links",
    summary: "list the links, with their states and message counts",
    input: {},
    run: (_, { gateway }) => linksOf(gateway),
  }),
  "link-calls": command({
    method: "GET",
    path: "/links/{link}/calls",
    summary: "count the calls that `link-down` would end, and how many of them are answered",
    input: { link: linkName },
    run: ({ link }, { gateway }) => callsAtStake(link, gateway),
  }),
  "link-up": switchLink("up", "bring a link back into service after `link-down`"),
  "link-down": switchLink("down", "close a link, and keep it closed until `link-up`, even across a restart"),
};
