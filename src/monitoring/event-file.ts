/** TensorBoard's file format: `tensorflow.Event` protocol buffers, each framed as a TFRecord. */
import crc32c from "crc-32/crc32c.js";
import { PbfWriter } from "pbf";
import type { Scalar } from "./figures.ts";

export interface TensorBoardEvent {
  /** An ISO time. */
  time: string;
  step: number;
  /** Null for the event that opens a file. */
  scalars: Scalar[] | null;
}

const FIELDS = { wallTime: 1, step: 2, fileVersion: 3, summary: 5, value: 1, tag: 1, simpleValue: 2 };
const FILE_VERSION = "brain.Event:2";
const CHECKSUM_MASK = 0xa282ead8;

export function encodeEvent({ time, step, scalars }: TensorBoardEvent): Buffer {
  const event = new PbfWriter();
  event.writeDoubleField(FIELDS.wallTime, Date.parse(time) / 1000);
  event.writeVarintField(FIELDS.step, step);
  if (scalars === null) event.writeStringField(FIELDS.fileVersion, FILE_VERSION);
  else event.writeMessage(FIELDS.summary, writeSummary, scalars);
  return frame(event.finish());
}

function writeSummary(scalars: Scalar[], summary: PbfWriter): void {
  for (const scalar of scalars) summary.writeMessage(FIELDS.value, writeValue, scalar);
}

function writeValue([tag, number]: Scalar, value: PbfWriter): void {
  value.writeStringField(FIELDS.tag, tag);
  value.writeFloatField(FIELDS.simpleValue, number);
}

function frame(data: Uint8Array): Buffer {
  const length = Buffer.alloc(8);
  length.writeBigUInt64LE(BigInt(data.length));
  return Buffer.concat([length, checksum(length), data, checksum(data)]);
}

function checksum(data: Uint8Array): Buffer {
  const crc = crc32c.buf(data);
  const masked = Buffer.alloc(4);
  masked.writeUInt32LE((((crc >>> 15) | (crc << 17)) + CHECKSUM_MASK) >>> 0);
  return masked;
}
