/** Saves a command's reply as a file. */
import { runCommand } from "./connection.js";

/** Returns an error message if that fails. */
export async function downloadPcap(
  command: "pcap" | "link-pcap",
  args: Readonly<Record<string, string>>,
  name: string,
): Promise<string | undefined> {
  const { result, error } = await runCommand(command, args);
  if (error) return error;
  const bytes = Uint8Array.from(atob(String(result)), (character) => character.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([bytes]));
  Object.assign(document.createElement("a"), { href, download: `${name}.pcap` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return undefined;
}
