//! A leaf of entries. Like values stand together in columns, where they code well.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::sync::Arc;

use super::layouts::Layouts;
use super::private::Columns;
use super::{OUT_OF_ORDER, PageBytes, Record};
use crate::attributes::Attributes;
use crate::content::Content;
use crate::entry::{Body, Device, Entry, HardLink, Timestamp};
use crate::error::{Error, Result, ensure};
use crate::limits::{MAX_OFFSET, MAX_PAGE_RECORDS};
use crate::path::EntryPath;
use crate::wire::{Input, Output};

const FILE: u8 = 0;
const DIRECTORY: u8 = 1;
const IMPLIED_DIRECTORY: u8 = 2;
const SYMLINK: u8 = 3;
const CHAR_DEVICE: u8 = 4;
const BLOCK_DEVICE: u8 = 5;
const FIFO: u8 = 6;
const REMOVED: u8 = 7;
/// Added to the type of a hard-linked entry.
const LINKED: u8 = 8;

// The columns, in stored order: text first, then small numbers, then noise.
const ATTRIBUTES: usize = 0;
const DIRECTORIES: usize = 1;
const EXTRAS: usize = 2;
const NAMES: usize = 3;
const PREFIXES: usize = 4;
const TYPES: usize = 5;
const ATTRIBUTE_IDS: usize = 6;
const TIMES: usize = 7;
const LAYOUTS: usize = 8;
const SIZES: usize = 9;
const CRCS: usize = 10;
const COLUMNS: usize = 11;

impl Record for Entry {
    fn key(&self) -> Vec<u8> {
        self.path.key()
    }

    fn cmp_key(&self, key: &[u8]) -> Ordering {
        self.path.cmp_key(key)
    }
}

impl Columns for Entry {
    const TABLE: u8 = 0;

    fn encode_columns(entries: &[Self], page: &mut PageBytes) {
        let mut encoder = Encoder::default();
        for run in entries.chunk_by(|a, b| a.path.directory() == b.path.directory()) {
            encoder.columns[DIRECTORIES].put_varint(run.len() as u64);
            encoder.columns[DIRECTORIES].put_string(run[0].path.directory());
            run.iter().for_each(|entry| encoder.entry(entry));
        }
        for (number, column) in encoder.columns.iter().enumerate() {
            page.bytes.put_string(column);
            if matches!(number, NAMES | LAYOUTS | SIZES) {
                page.column_ends.push(page.bytes.len());
            }
        }
    }

    fn decode_columns(count: usize, bytes: &[u8]) -> Result<Vec<Self>> {
        let mut decoder = Decoder::new(bytes)?;
        let mut entries: Vec<Self> = Vec::with_capacity(count);
        while entries.len() < count {
            let run = decoder.columns[DIRECTORIES].varint()?;
            let left = (count - entries.len()) as u64;
            ensure((1..=left).contains(&run), "a directory's run is empty or too long")?;
            let directory = EntryPath::new(decoder.columns[DIRECTORIES].string()?)?;
            for nth in 0..run {
                decoder.advance_name()?;
                let path = match entries.last() {
                    _ if directory.is_root() && decoder.name.is_empty() => EntryPath::root(),
                    Some(previous) if nth > 0 => previous.path.sibling(&decoder.name)?,
                    _ => directory.child(&decoder.name)?,
                };
                entries.push(decoder.entry(path)?);
            }
        }
        decoder.columns.iter().try_for_each(Input::finish).map(|()| entries)
    }

    fn check_leaf(entries: &[Self]) -> Result<()> {
        ensure(entries.is_sorted_by(|a, b| a.path < b.path), OUT_OF_ORDER)?;
        ensure(entries.iter().all(|entry| entry.body != Body::Removed), "the index holds a removal")
    }
}

#[derive(Default)]
struct Encoder<'a> {
    columns: [Vec<u8>; COLUMNS],
    attribute_ids: HashMap<&'a Attributes, u64>,
    /// Spares most entries the hashing of their attributes.
    last_attributes: Option<(&'a Arc<Attributes>, u64)>,
    name: &'a [u8],
    mtime: Timestamp,
    layouts: Layouts,
}

impl<'a> Encoder<'a> {
    fn entry(&mut self, entry: &'a Entry) {
        let name = entry.path.name();
        let shared = name.iter().zip(self.name).take_while(|(a, b)| a == b).count();
        self.columns[PREFIXES].put_varint(shared as u64);
        self.columns[NAMES].put(&name[shared..]);
        self.columns[NAMES].push(0);
        self.name = name;

        let id = self.attribute_id(&entry.attributes);
        self.columns[ATTRIBUTE_IDS].put_varint(id);
        self.columns[TIMES].put_delta(self.mtime.seconds as u64, entry.mtime.seconds as u64);
        self.columns[TIMES].put_delta(self.mtime.nanos.into(), entry.mtime.nanos.into());
        self.mtime = entry.mtime;

        let mut kind = self.body(&entry.body);
        if let Some(link) = &entry.link {
            kind += LINKED;
            self.columns[EXTRAS].put_varint(link.count.into());
            self.columns[EXTRAS].put_string(&link.first.to_bytes());
        }
        self.columns[TYPES].push(kind);
    }

    fn attribute_id(&mut self, attributes: &'a Arc<Attributes>) -> u64 {
        if let Some((_, id)) = self.last_attributes.filter(|(last, _)| *last == attributes) {
            return id;
        }
        let unused = self.attribute_ids.len() as u64;
        let id = *self.attribute_ids.entry(attributes).or_insert(unused);
        if id == unused {
            attributes.encode(&mut self.columns[ATTRIBUTES]);
        }
        self.last_attributes = Some((attributes, id));
        id
    }

    fn body(&mut self, body: &Body) -> u8 {
        match body {
            Body::File(Content { size, crc, layout }) => {
                self.columns[SIZES].put_varint(*size);
                if *size > 0 {
                    self.columns[CRCS].put(&crc.to_le_bytes());
                    self.layouts.encode(layout, *size, &mut self.columns[LAYOUTS]);
                }
                FILE
            }
            Body::Directory { implied, subdirectories } => {
                self.columns[SIZES].put_varint((*subdirectories).into());
                if *implied { IMPLIED_DIRECTORY } else { DIRECTORY }
            }
            Body::Symlink(target) => {
                self.columns[EXTRAS].put_string(target);
                SYMLINK
            }
            Body::CharDevice(device) | Body::BlockDevice(device) => {
                self.columns[EXTRAS].put_varint(device.major.into());
                self.columns[EXTRAS].put_varint(device.minor.into());
                if matches!(body, Body::CharDevice(_)) { CHAR_DEVICE } else { BLOCK_DEVICE }
            }
            Body::Fifo => FIFO,
            Body::Removed => REMOVED,
        }
    }
}

struct Decoder<'a> {
    columns: Vec<Input<'a>>,
    attributes: Vec<Arc<Attributes>>,
    name: Vec<u8>,
    mtime: Timestamp,
    layouts: Layouts,
}

impl<'a> Decoder<'a> {
    fn new(bytes: &'a [u8]) -> Result<Self> {
        let mut input = Input::new(bytes);
        let columns = (0..COLUMNS).map(|_| input.string().map(Input::new));
        let mut columns = columns.collect::<Result<Vec<_>>>()?;
        input.finish()?;
        let mut attributes = Vec::new();
        while !columns[ATTRIBUTES].is_empty() {
            ensure(attributes.len() < MAX_PAGE_RECORDS, "a page has over 4,096 attribute sets")?;
            attributes.push(Arc::new(Attributes::decode(&mut columns[ATTRIBUTES])?));
        }
        let (name, mtime, layouts) = Default::default();
        Ok(Self { columns, attributes, name, mtime, layouts })
    }

    fn advance_name(&mut self) -> Result<()> {
        let shared = self.columns[PREFIXES].varint()?;
        ensure(shared <= self.name.len() as u64, "a name's prefix is longer than the name before")?;
        self.name.truncate(shared as usize);
        self.name.put(self.columns[NAMES].until_nul()?);
        Ok(())
    }

    fn entry(&mut self, path: EntryPath) -> Result<Entry> {
        let id = self.columns[ATTRIBUTE_IDS].varint()?;
        ensure(id < self.attributes.len() as u64, "an entry's attribute set is missing")?;
        let attributes = self.attributes[id as usize].clone();
        let seconds = self.columns[TIMES].delta_from(self.mtime.seconds as u64)? as i64;
        let nanos = self.columns[TIMES].delta_from(self.mtime.nanos.into())?;
        self.mtime = Timestamp { seconds, nanos: nanos.try_into().unwrap_or(u32::MAX) };

        let kind = self.columns[TYPES].u8()?;
        let body = self.body(kind & !LINKED)?;
        let mut link = None;
        if kind & LINKED != 0 {
            let extras = &mut self.columns[EXTRAS];
            let (count, first) = (extras.varint32()?, EntryPath::new(extras.string()?)?);
            link = Some(Box::new(HardLink { first, count }));
        }
        let entry = Entry { path, attributes, mtime: self.mtime, body, link };
        entry.check().map(|()| entry)
    }

    fn body(&mut self, kind: u8) -> Result<Body> {
        let device = |extras: &mut Input| -> Result<Device> {
            Ok(Device { major: extras.varint32()?, minor: extras.varint32()? })
        };
        Ok(match kind {
            FILE => Body::File(self.content()?),
            DIRECTORY | IMPLIED_DIRECTORY => Body::Directory {
                implied: kind == IMPLIED_DIRECTORY,
                subdirectories: self.columns[SIZES].varint32()?,
            },
            SYMLINK => Body::Symlink(self.columns[EXTRAS].string()?.into()),
            CHAR_DEVICE => Body::CharDevice(device(&mut self.columns[EXTRAS])?),
            BLOCK_DEVICE => Body::BlockDevice(device(&mut self.columns[EXTRAS])?),
            FIFO => Body::Fifo,
            REMOVED => Body::Removed,
            _ => return Err(Error::Malformed("an entry's type is unknown")),
        })
    }

    fn content(&mut self) -> Result<Content> {
        let size = self.columns[SIZES].varint()?;
        ensure(size <= MAX_OFFSET, "a file's size is out of range")?;
        if size == 0 {
            return Ok(Content::EMPTY);
        }
        let crc = self.columns[CRCS].u32()?;
        Ok(Content { size, crc, layout: self.layouts.decode(size, &mut self.columns[LAYOUTS])? })
    }
}
