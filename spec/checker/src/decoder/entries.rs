//! One leaf of entries: format.md, sections 8 and 9.

use super::cursor::Cursor;
use super::{Broken, Result, require, tables};
use crate::model::*;

pub fn check_headers(payload: &[u8]) -> Result<()> {
    let check = |input: &mut Cursor| {
        let (height, count) = tables::read_page_start(input, table::ENTRIES)?;
        require(height == 0, "HED-1")?;
        read_leaf(input, count)?;
        input.used_up()
    };
    check(&mut Cursor::new(payload)).map_err(|_| Broken("HED-1"))
}

/// Leaves the extents of a file empty where they are in a table.
pub fn read_leaf(input: &mut Cursor, count: usize) -> Result<Vec<Entry>> {
    let strings = (0..column::COUNT).map(|_| input.string().map(Cursor::new));
    let mut columns = strings.collect::<Result<Vec<_>>>()?;
    let attribute_sets = read_attribute_sets(&mut columns[column::ATTRIBUTES])?;
    let mut places = Places::default();
    let mut entries = Vec::new();
    let before_first = Entry::default();
    for directory in read_directories(&mut columns[column::DIRECTORIES], count)? {
        let previous = entries.last().unwrap_or(&before_first);
        let prefix = columns[column::PREFIXES].varint()?;
        let prefix = previous.name.get(..prefix as usize).ok_or(Broken("ENT-6"))?;
        let attributes = attribute_sets.get(columns[column::ATTRIBUTE_IDS].varint()? as usize);
        let mut entry = Entry {
            directory: directory.to_vec(),
            name: [prefix, columns[column::NAMES].until_nul()?].concat(),
            attributes: attributes.ok_or(Broken("ENT-9"))?.clone(),
            mtime: columns[column::TIMES].delta(previous.mtime as u64)? as i64,
            mtime_nsec: columns[column::TIMES].delta(previous.mtime_nsec)?,
            ..Entry::default()
        };
        require(entry.mtime_nsec < 1_000_000_000, "ENT-15")?;
        if !entry.is_root() {
            check_name(&entry.name)?;
            check_path(&entry.path())?;
        }
        read_typed_fields(&mut columns, &mut entry, &mut places)?;
        entries.push(entry);
    }
    columns.iter().try_for_each(Cursor::used_up)?;
    Ok(entries)
}

fn check_name(name: &[u8]) -> Result<()> {
    require(!matches!(name, b"" | b"." | b".."), "ENT-1")?;
    require(!name.contains(&b'/') && !name.contains(&0), "ENT-2")?;
    require(name.len() <= 1023, "ENT-3")
}

fn check_path(path: &[u8]) -> Result<()> {
    path.split(|&byte| byte == b'/').try_for_each(check_name)?;
    require(path.len() <= 65_535, "ENT-4")
}

fn read_directories<'a>(input: &mut Cursor<'a>, count: usize) -> Result<Vec<&'a [u8]>> {
    let mut directories = Vec::new();
    while !input.is_empty() {
        let run = input.varint()?;
        require((1..=(count - directories.len()) as u64).contains(&run), "ENT-5")?;
        directories.resize(directories.len() + run as usize, input.string()?);
    }
    require(directories.len() == count, "ENT-5")?;
    Ok(directories)
}

fn read_attribute_sets(input: &mut Cursor) -> Result<Vec<Attributes>> {
    let mut sets = Vec::new();
    while !input.is_empty() {
        require(sets.len() < 4096, "ENT-8")?;
        let mode = input.varint32()?;
        require(mode <= 0o7777, "ENT-10")?;
        let ((uid, user), (gid, group)) = (read_owner(input)?, read_owner(input)?);
        sets.push(Attributes {
            mode,
            uid,
            user,
            gid,
            group,
            xattrs: read_xattrs(input.string()?)?,
        });
    }
    Ok(sets)
}

fn read_owner(input: &mut Cursor) -> Result<(u64, Vec<u8>)> {
    let (id, name) = (input.varint32()?, input.string()?);
    require(name.len() <= 255 && !name.contains(&0), "ENT-11")?;
    Ok((id, name.to_vec()))
}

fn read_xattrs(bytes: &[u8]) -> Result<Vec<(Vec<u8>, Vec<u8>)>> {
    require(bytes.len() as u64 <= 4 * MIB, "ENT-12")?;
    let mut input = Cursor::new(bytes);
    let mut xattrs: Vec<(Vec<u8>, Vec<u8>)> = Vec::new();
    while !input.is_empty() {
        let name = input.string()?.to_vec();
        require((1..=255).contains(&name.len()) && !name.contains(&0), "ENT-13")?;
        require(xattrs.last().is_none_or(|(last, _)| *last < name), "ENT-14")?;
        xattrs.push((name, input.string()?.to_vec()));
    }
    Ok(xattrs)
}

fn read_typed_fields(columns: &mut [Cursor], entry: &mut Entry, places: &mut Places) -> Result<()> {
    let type_byte = columns[column::TYPES].u8()?;
    require(type_byte < 16, "ENT-7")?;
    entry.entry_type = type_byte % entry_type::HARD_LINKED;
    require(!entry.is_root() || entry.is_directory(), "ENT-19")?;
    if entry.entry_type == entry_type::FILE {
        entry.size = columns[column::SIZES].varint()?;
        require(entry.size <= MAX, "ENT-16")?;
        if entry.size > 0 {
            read_layout(&mut columns[column::LAYOUTS], entry, places)?;
            entry.crc = columns[column::CRCS].u32()?;
        }
    } else if entry.is_directory() {
        entry.subdirectories = columns[column::SIZES].varint32()?;
    }
    let extras = &mut columns[column::EXTRAS];
    if entry.entry_type == entry_type::SYMLINK {
        entry.target = extras.string()?.to_vec();
        require(
            (1..=65_535).contains(&entry.target.len()) && !entry.target.contains(&0),
            "ENT-17",
        )?;
    } else if entry.is_device() {
        entry.device = [extras.varint32()?, extras.varint32()?];
    }
    if type_byte >= entry_type::HARD_LINKED {
        require(!entry.is_directory(), "ENT-18")?;
        let link = HardLink { links: extras.varint32()?, first: extras.string()?.to_vec() };
        check_path(&link.first)?;
        entry.hard_link = Some(link);
    }
    Ok(())
}

fn read_layout(input: &mut Cursor, entry: &mut Entry, places: &mut Places) -> Result<()> {
    match input.u8()? {
        place @ 0..=3 => {
            entry.extents = vec![read_extent(input, entry.size, place, places)?];
            entry.layout = if place == 3 { Layout::List } else { Layout::Single };
        }
        4 => {
            let count = input.varint()?;
            require(count <= 64, "LAY-2")?;
            let mut end = 0u64;
            for _ in 0..count {
                let (len, place) = (input.varint()?, input.u8()?);
                end = end.saturating_add(len);
                require(end <= MAX, "LAY-3")?;
                entry.extents.push(read_extent(input, len, place, places)?);
            }
            require(end == entry.size, "LAY-4")?;
        }
        5 => entry.layout = Layout::Table(input.table_reference()?, input.varint()?),
        _ => return Err(Broken("LAY-1")),
    }
    Ok(())
}

fn read_extent(input: &mut Cursor, len: u64, place: u8, places: &mut Places) -> Result<Extent> {
    require(len >= 1, "LAY-3")?;
    let position = match place {
        0 => places.next,
        1 => places.before,
        2 => input.delta(places.next)?,
        3 => return Ok(Extent::hole(len)),
        _ => return Err(Broken("LAY-1")),
    };
    require(position.saturating_add(len) <= MAX, "LAY-3")?;
    places.pass(position, len);
    Ok(Extent::data(position, len))
}
