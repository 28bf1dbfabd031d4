/** The lab's scenarios for a trunk whose circuits end on a media gateway. The gateway checks each circuit that it seizes. */
import type { LabNetwork } from "./network.js";
import { LIMA, NEW_YORK, ROME } from "./numbers.js";
import { answers, isAnswered, receivesBye, sendsBye } from "./sip-scenarios.js";
import { clears, isCleared, type Scenario } from "./steps.js";
import type { TrunkEndpoint } from "./trunk-gateway/endpoint.js";

const sendingTo =
  (port: number | undefined) =>
  ({ connections, signals }: TrunkEndpoint): boolean =>
    signals.length === 0 && connections.some(({ mode, remote }) => mode === "sendrecv" && remote?.port === port);

async function isSeized({ rome }: LabNetwork): Promise<void> {
  await rome.awaits("IAM", { called: `${ROME}F`, continuity: 1 });
  await rome.awaits("COT", { passed: true });
  rome.sends("ACM", { charge: 2, status: 1 });
}

async function talksToRome(network: LabNetwork): Promise<void> {
  const { newYork, rome, mediaGateway } = network;
  newYork.sends("INVITE", { called: ROME, calling: NEW_YORK });
  await isSeized(network);
  await newYork.awaits("180");
  rome.sends("ANM");
  const speech = sendingTo(newYork.placement.rtpPort);
  const { connections } = await mediaGateway.has(rome.cic, "speech to the softswitch", speech);
  await isAnswered(newYork, { port: connections[0]?.local.port });
}

export const mgcpScenarios: Readonly<Record<string, Scenario>> = {
  "sip-to-mgcp": {
    title: "a softswitch's call to a circuit on a media gateway, with a continuity check",
    async run(network) {
      await talksToRome(network);
      await sendsBye(network.newYork);
      await isCleared(network.rome, { cause: 16 });
    },
  },
  "mgcp-to-sip": {
    title: "a call from a circuit on a media gateway, which loops it for a check and then rings",
    async run({ rome, newYork, mediaGateway }) {
      rome.sends("IAM", { called: NEW_YORK, calling: ROME, continuity: 1 });
      await mediaGateway.has(rome.cic, "a loop", ({ looped }) => looped);
      rome.sends("COT");
      await newYork.awaits("INVITE", { called: NEW_YORK });
      newYork.sends("180");
      await rome.awaits("ACM", { status: 1 });
      await mediaGateway.has(rome.cic, "ringing tone", ({ signals }) => signals.includes("G/rt"));
      await answers(newYork);
      await rome.awaits("ANM");
      await mediaGateway.has(rome.cic, "speech to the softswitch", sendingTo(newYork.placement.rtpPort));
      await clears(rome);
      await receivesBye(newYork, { cause: 16 });
    },
  },
  "mgcp-to-r2": {
    title: "a call from a media gateway to R2, whose speech passes through the gateway's own RTP",
    async run({ rome, lima, mediaGateway }) {
      rome.sends("IAM", { called: LIMA, calling: ROME });
      await lima.collects();
      lima.sends("B-6");
      await rome.awaits("ACM");
      lima.sends("answer");
      await rome.awaits("ANM");
      await mediaGateway.has(rome.cic, "speech both ways", ({ connections }) => connections[0]?.mode === "sendrecv");
      await clears(rome);
      await lima.awaits("clear-forward");
      lima.sends("idle");
    },
  },
  "mgcp-lost": {
    title: "a media gateway that deletes a call's connection",
    async run(network) {
      const { newYork, rome, mediaGateway } = network;
      await talksToRome(network);
      for (const connection of mediaGateway.simulator.connections) mediaGateway.simulator.deletes(connection);
      await isCleared(rome, { cause: 41 });
      await receivesBye(newYork, { cause: 41 });
    },
  },
};
