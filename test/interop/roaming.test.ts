import { expect, test } from "vitest";
import { becomes, IMSI, KEYS, MSISDN, network, TITLE } from "../support/network.js";
import { crossoffice } from "../support/processes.js";
import { FAULTY, read } from "./tshark.js";

test("a mobile registers, moves, is cancelled and is found, and tshark reads it all", async () => {
  const { hlr, east, west, registered, provision, subscriber, path } = await network({
    hlr: { eir: {}, hlrs: { home: { confirm: "200ms" } } },
    vlrs: { vlr: { eir: TITLE.hlr } },
  });
  const mobile = await registered();
  expect(await west.interrogate()).toMatchObject({ kind: "roaming", number: expect.stringMatching(/^336980001/) });
  const { tmsi } = mobile;
  await mobile.enters(west.radio, "2a");
  await becomes(east.visitor, undefined);
  const { number } = await east.interrogate();
  expect([number, await subscriber()]).toMatchObject([expect.stringMatching(/^447700001/), { vlr: TITLE.west }]);

  // The rest of what the registers can say.
  for (const action of ["register", "deactivate", "interrogate", "activate"])
    await mobile.requests(action, "forward-no-reply", { number: "33199001234", noReplyTime: 15 });
  await mobile.requests("erase", "forward-busy");
  await provision({
    forwardBusy: "33199001235",
    forwardUnreachable: "33199001236",
    modemNumber: "33609980009",
    barIncoming: "all",
  });
  await east.interrogate();
  await mobile.requests("deactivate", "bar-incoming");
  await hlr.cli("backup", path("backup"));
  await hlr.cli("restore", path("backup"));
  await becomes(() => west.received("provideSubscriberInfo"), 1);
  await becomes(west.visitor, { hlrReset: true });
  await mobile.updates();
  west.configure({ vlr: { timers: { confirm: "100ms", purge: "1s" } } });
  await west.restart();
  await becomes(subscriber, { state: "unregistered" });
  await provision({ roaming: "1", forwardUnreachable: "none" });
  await mobile.updates();
  await east.interrogate();

  const file = path("stp.pcap");
  const invoked = (code, ...fields) => read(file, `tcap.begin_element && gsm_old.localValue == ${code}`, ...fields);
  expect(read(file, `${FAULTY} || (tcap.components && !gsm_map)`, "frame.number", "_ws.expert.message")).toEqual([]);
  const codes = new Set(
    read(file, "gsm_old.invoke_element", "gsm_old.localValue")
      .flatMap((line) => line.split(","))
      .map(Number),
  );
  expect([...codes].sort((a, b) => a - b)).toEqual([
    2, 3, 4, 7, 8, 10, 11, 12, 13, 14, 22, 37, 38, 43, 55, 56, 57, 67, 70,
  ]);
  expect(
    invoked(2, "sccp.called.digits", "sccp.called.np", "sccp.called.ssn", "sccp.calling.ssn", "e212.imsi"),
  ).toEqual([`336090123456789 0x07 6 7 ${IMSI}`]);
  expect(invoked(3, "sccp.called.digits", "e212.imsi", "gsm_map.ms.cancellationType")).toEqual([
    `${TITLE.east} ${IMSI} 0`,
  ]);
  expect(invoked(55, "gsm_map.ms.tmsi")).toEqual([tmsi]);
  expect(invoked(10, "e212.imsi", "gsm_map.ss.ss_Code", "gsm_map.ss.noReplyConditionTime")).toEqual([`${IMSI} 42 15`]);
  expect(invoked(43, "gsm_map.tbcd_digits")).toEqual(["352099001761480"]);
  expect(read(file, "gsm_map.ms.subscriberState", "gsm_map.ms.assumedIdle_element")).toEqual(["1"]);
  expect(read(file, "gsm_map.er.absentSubscriberReason", "gsm_map.er.absentSubscriberReason")).toEqual(["1"]);
  expect(read(file, "gsm_map.ms.sres", "frame.number").length).toBeGreaterThan(2);
  expect(read(file, `gsm_map.ch.roamingNumber && e164.msisdn == "${number}"`, "sccp.calling.digits")).toEqual([
    TITLE.west,
    TITLE.hlr,
  ]);

  const { stdout } = await crossoffice("decode", "--json", file);
  expect(stdout).toContain(MSISDN);
  expect(stdout).not.toMatch(new RegExp(`unreadable|"unknown"|${KEYS.k}`));
});
