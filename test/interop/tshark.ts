import { execFileSync } from "node:child_process";

export const FAULTY = "_ws.malformed || _ws.expert.severity >= warning || sctp.retransmission";

/** The distinct rows of `fields`, in the frames that match. */
export function read(file, filter, ...fields) {
  const options = [
    "-o",
    "sctp.checksum:CRC-32C",
    "-o",
    "ip.check_checksum:TRUE",
    "-d",
    "udp.port==42000-42010,rtp",
    "-d",
    "rtp.pt==101,rtpevent",
    "-T",
    "fields",
    "-E",
    "separator=/s",
  ];
  const args = ["-r", file, "-Y", filter, ...options, ...fields.flatMap((field) => ["-e", field])];
  const lines = execFileSync("tshark", args, { encoding: "utf8", stdio: ["ignore", "pipe", "ignore"] }).split("\n");
  return [...new Set(lines.map((line) => line.replace(/ +/g, " ").trim()).filter(Boolean))];
}
