/** The radio resource layer, as a simulated handset sees it. A simulated BSC provides it, and so can a real one. */

export interface Cell {
  /** MCC-MNC-LAC-CI, such as "001-01-1-11". */
  readonly identity: string;
  /** The handsets that listen to the cell's paging channel. */
  readonly camped: Set<Station>;
  /** The first message that is sent on the connection establishes it. */
  connect(station: Station): RadioConnection;
}

export interface RadioConnection {
  /** Whether the connection has a traffic channel. */
  readonly hasSpeech: boolean;
  send(message: Buffer): void;
  /** Sends a GSM full rate frame of 33 octets. */
  speak(frame: Buffer): void;
  /** The handset goes out of range without a word. */
  lose(): void;
}

/** A handset, as the radio sees it. */
export interface Station {
  readonly classmark2: Buffer;
  readonly classmark3: Buffer;
  /** Whether it sends its classmarks unasked (TS 44.018 §3.3.1.1.4.1). */
  readonly earlyClassmark: boolean;
  /** The mobile identity element with its IMEISV. */
  readonly imeisv: Buffer;
  /** `identity` is a mobile identity element. */
  paged(identity: Buffer): void;
  receive(message: Buffer): void;
  /** Whether the SIM has this Kc. With any other, the two ends no longer understand each other. */
  hasKey(kc: Buffer): boolean;
  /** Ciphering has started with A5/`algorithm`, or been declined with 0, and the network has been told. */
  ciphered(algorithm: number): void;
  handedOver(cell: Cell, connection: RadioConnection): void;
  hear(frame: Buffer): void;
  released(): void;
}
