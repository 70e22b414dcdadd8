//! The `layouts` column of a page of entries.

use super::TableRef;
use crate::content::{Extent, Layout};
use crate::error::{Error, Result, ensure};
use crate::limits::MAX_INLINE_EXTENTS;
use crate::wire::{Input, Output};

// Where one extent is.
const AT_NEXT: u8 = 0;
const AT_BEFORE: u8 = 1;
const ELSEWHERE: u8 = 2;
const HOLE: u8 = 3;
// What a layout is, when it is not a single extent.
const LIST: u8 = 4;
const TABLE: u8 = 5;

/// Predicts positions: most files follow the one before, or go on where a duplicate broke the run.
#[derive(Default)]
pub(super) struct Layouts {
    next: u64,
    before: u64,
}

impl Layouts {
    pub fn encode(&mut self, layout: &Layout, size: u64, out: &mut Vec<u8>) {
        match layout {
            Layout::Contiguous(position) => self.encode_place(Some(*position), size, out),
            Layout::Extents(extents) => {
                out.push(LIST);
                out.put_varint(extents.len() as u64);
                for extent in extents {
                    out.put_varint(extent.len);
                    self.encode_place(extent.position, extent.len, out);
                }
            }
            Layout::Table { table, data_len } => {
                out.push(TABLE);
                table.encode(out);
                out.put_varint(*data_len);
            }
        }
    }

    fn encode_place(&mut self, position: Option<u64>, len: u64, out: &mut Vec<u8>) {
        let Some(position) = position else { return out.push(HOLE) };
        if position == self.next {
            out.push(AT_NEXT);
        } else if position == self.before {
            out.push(AT_BEFORE);
        } else {
            out.push(ELSEWHERE);
            out.put_delta(self.next, position);
        }
        self.advance(position, len);
    }

    pub fn decode(&mut self, size: u64, input: &mut Input) -> Result<Layout> {
        match input.u8()? {
            LIST => {
                let count = input.varint()?;
                ensure(count <= MAX_INLINE_EXTENTS as u64, "an entry lists over 64 extents")?;
                let mut extents = Vec::with_capacity(count as usize);
                let mut offset = 0;
                for _ in 0..count {
                    let (len, place) = (input.varint()?, input.u8()?);
                    extents.push(self.decode_place(place, offset, len, input)?);
                    offset += len;
                }
                ensure(offset == size, "a file's extents do not tile its size")?;
                Ok(Layout::Extents(extents.into()))
            }
            TABLE => Ok(Layout::Table {
                table: Box::new(TableRef::decode(input)?),
                data_len: input.varint()?,
            }),
            place => Ok(match self.decode_place(place, 0, size, input)? {
                Extent { position: Some(position), .. } => Layout::Contiguous(position),
                hole => Layout::Extents([hole].into()),
            }),
        }
    }

    fn decode_place(
        &mut self,
        place: u8,
        offset: u64,
        len: u64,
        input: &mut Input,
    ) -> Result<Extent> {
        let position = match place {
            AT_NEXT => Some(self.next),
            AT_BEFORE => Some(self.before),
            ELSEWHERE => Some(input.delta_from(self.next)?),
            HOLE => None,
            _ => return Err(Error::Malformed("an extent's place is unknown")),
        };
        let extent = Extent::checked(offset, len, position)?;
        if let Some(position) = position {
            self.advance(position, len);
        }
        Ok(extent)
    }

    fn advance(&mut self, position: u64, len: u64) {
        if position != self.next {
            self.before = self.next;
        }
        self.next = position + len;
    }
}
