/** tshark reads the ISUP that the gateway sends when a call crosses from TUP, or into another country. */
import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { encodeData } from "../../adapters/ss7/m3ua/codec.js";
import { PcapWriter } from "../../gateway/capture/writer.js";
import { everyNumber } from "../mappings/crossing-rows.js";
import { bench, NUMBER } from "../support/bench.js";
import { folderWith } from "../support/files.js";
import { iam, message, NATIONAL, number, tupIam, tupNumber } from "../support/ss7-octets.js";
import { FAULTY, read } from "./tshark.js";

/** Returns tshark's reading of these fields of the message, once it has found no fault in it. */
function fieldsOf({ hex }, ...fields) {
  const packets = [];
  const data = Buffer.from(`0100${hex}`, "hex");
  const tap = new PcapWriter((bytes) => packets.push(bytes)).tap("sctp");
  tap(false, encodeData({ opc: 100, dpc: 200, si: 5, ni: 0, sls: 1, data }));
  const file = folderWith({})("sent.pcap");
  writeFileSync(file, Buffer.concat(packets));
  return read(file, `isup && !(${FAULTY})`, ...fields.map((field) => `isup.${field}`)).join();
}

test("a national TUP call with an incomplete number, a redirection and a closed user group", async () => {
  const { t, b } = await bench();
  const fields = { group: "03 03301234", calling: tupNumber("3312", 11), original: tupNumber("3345") };
  t.sendsHex(tupIam({ indicators: 0x503, called: `${NUMBER.b}F`, ...fields }));
  const indicators = ["forw_call_natnl_inatnl_call_indicator", "forw_call_interworking_indicator", "ni_indicator"];
  const others = ["calling", "original_called_number", "redirecting_ind", "clg_call_ind", "binary_code"];
  expect(fieldsOf(b.receives("IAM"), ...indicators, ...others)).toBe("0 0 1 3312 3345 3 3 0x1234");
});

test("TUP's echo suppressor and forwarding in ACM", async () => {
  const { a, u } = await bench();
  a.sendsHex(iam({ called: number(`${NUMBER.u}F`) }));
  u.receives("IAM");
  u.sendsHex("14 1d");
  expect(fieldsOf(a.receives("ACM"), "backw_call_echo_control_device_indicator", "notification_indicator")).toBe(
    "1 123",
  );
});

test("a call from abroad, with every number converted in both directions", async () => {
  const { a, b } = await bench({ trunks: { a: { countryCode: "49" }, b: { countryCode: "44" } } });
  a.sendsHex(iam({ called: number(`${NUMBER.b}F`), optional: everyNumber("", NATIONAL) }));
  const numbers = ["calling", "original_called_number", "redirecting", "generic_number", "location_number"];
  expect(fieldsOf(b.receives("IAM"), "forw_call_natnl_inatnl_call_indicator", ...numbers)).toBe(
    "1 49199001234 491990012 4919900123 49155550000,4915555 491234",
  );
  b.sendsHex(message("07 1604", "21 03 13 2143"));
  expect(fieldsOf(a.receives("CON"), "connected_number")).toBe("441234");
});
