/** The least that Node can do for a SIP call: it passes each datagram on unread, and answers an INVITE with a fixed 100. */
import { boundSocket, HOST } from "./sip-load.js";

const [caller, callee] = process.argv.slice(2).map((address) => Number(address.split(":")[1]));
const TRYING = Buffer.from("SIP/2.0 100 Trying\r\n\r\n");
const INVITE = "I".charCodeAt(0);

const socket = await boundSocket();
socket.on("message", (bytes, { port }) => {
  if (bytes[0] === INVITE) socket.send(TRYING, caller, HOST);
  socket.send(bytes, port === caller ? callee : caller, HOST);
});
process.on("disconnect", () => socket.close()).send(socket.address().port);
