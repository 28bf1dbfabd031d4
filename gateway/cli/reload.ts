/** `crossoffice reload`: a service manager's reload, which ends only when the gateway has applied or refused the file. */
import { once } from "node:events";
import { request } from "node:http";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import type { Milliseconds } from "../../adapters/contracts/runtime.js";
import { Findings } from "../../mappings/problems.js";
import { YamlFile } from "../../mappings/yaml-file.js";
import { describeChanges } from "../node/route-changes.js";
import type { ControlGreeting, ReloadReply, ReloadRequest } from "./control-socket.js";

/** The command as a whole stays below the 90 s that systemd allows a reload. */
const TIMEOUT: Milliseconds = 80_000;
const RETRY: Milliseconds = 100;
const NOT_LISTENING = ["ENOENT", "ECONNREFUSED"];
/** systemd sets this one itself, and no operator changes it. */
const NOT_COMPARED = "CREDENTIALS_DIRECTORY";

export async function reload({ control, wait = 0 }: { control: string; wait?: number }): Promise<void> {
  const signal = AbortSignal.timeout(TIMEOUT);
  const ask = async <Reply>(body?: ReloadRequest): Promise<Reply> => {
    try {
      const sent = request({ socketPath: control, method: body ? "POST" : "GET", agent: false, signal });
      const [response] = await once(sent.end(body && JSON.stringify(body)), "response");
      return (await json(response)) as Reply;
    } catch (error) {
      const { code = "", message } = error as NodeJS.ErrnoException;
      if (!NOT_LISTENING.includes(code) || performance.now() > wait * 1000)
        throw new Error(`no answer from a gateway at ${control}: ${signal.aborted ? "timed out" : message}`);
      return sleep(RETRY).then(() => ask(body));
    }
  };

  const { config } = await ask<ControlGreeting>();
  const reply = await ask<ReloadReply>(variablesOf(config).map((name) => [name, process.env[name] ?? null]));
  if ("error" in reply) {
    console.error(`crossoffice: the reload was refused:\n${reply.error}`);
    process.exitCode = 2;
    return;
  }
  for (const warning of reply.warnings) console.error(warning);
  console.log("reloaded");
  if (reply.routes && Object.values(reply.routes).some(Boolean)) console.log(describeChanges(reply.routes));
}

/** The environment variables that the file's values use. Those in comments do not count. */
function variablesOf(file: string): string[] {
  const names = new Set<string>();
  new YamlFile(file, new Findings(), (text) => {
    for (const [, name] of text.matchAll(/\$\{(\w+)\}/g)) names.add(name as string);
    return text;
  });
  return [...names].filter((name) => name !== NOT_COMPARED);
}
