use crate::error::{Result, ensure};
use crate::limits::{MAX_LABEL_LEN, MAX_XATTRS_LEN};
use crate::wire::{Input, Output};

/// The metadata that many entries tend to share, and so is stored once a page.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Attributes {
    /// The permission bits, with set-user-id, set-group-id and sticky: at most `0o7777`.
    pub mode: u32,
    /// The owning user.
    pub user: Owner,
    /// The owning group.
    pub group: Owner,
    /// Extended attributes, which carry ACLs and capabilities too.
    pub xattrs: Xattrs,
}

impl Attributes {
    /// Checks the limits that the fields' types do not.
    pub fn check(&self) -> Result<()> {
        ensure(self.mode <= 0o7777, "a mode has bits beyond 0o7777")?;
        ensure(
            is_label(&self.user.name) && is_label(&self.group.name),
            "an owner's name is too long or holds a NUL",
        )
    }

    pub(crate) fn encode(&self, out: &mut Vec<u8>) {
        out.put_varint(self.mode.into());
        for owner in [&self.user, &self.group] {
            out.put_varint(owner.id.into());
            out.put_string(&owner.name);
        }
        out.put_string(&self.xattrs.0);
    }

    pub(crate) fn decode(input: &mut Input) -> Result<Self> {
        let attributes = Self {
            mode: input.varint32()?,
            user: Owner { id: input.varint32()?, name: input.string()?.into() },
            group: Owner { id: input.varint32()?, name: input.string()?.into() },
            xattrs: Xattrs::checked(input.string()?)?,
        };
        attributes.check().map(|()| attributes)
    }

    /// The bytes held in names and xattrs.
    pub(crate) fn variable_len(&self) -> usize {
        self.user.name.len() + self.group.name.len() + self.xattrs.0.len()
    }
}

/// A user or a group.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Owner {
    /// Its number.
    pub id: u32,
    /// Its name, or nothing if it had none.
    pub name: Box<[u8]>,
}

/// Extended attributes, sorted by name. Kept encoded, so they cost a reader no more than their bytes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Xattrs(Box<[u8]>);

impl Xattrs {
    /// Gathers pairs of name and value, in any order. Names must differ.
    pub fn new(mut pairs: Vec<(Vec<u8>, Vec<u8>)>) -> Result<Self> {
        pairs.sort();
        let mut bytes = Vec::new();
        for (name, value) in &pairs {
            bytes.put_string(name);
            bytes.put_string(value);
        }
        Self::checked(&bytes)
    }

    /// The pairs of name and value.
    pub fn iter(&self) -> impl Iterator<Item = (&[u8], &[u8])> {
        let mut input = Input::new(&self.0);
        std::iter::from_fn(move || Some((input.string().ok()?, input.string().ok()?)))
    }

    /// Lengths are written anew in their shortest form, so that equal xattrs have equal bytes.
    fn checked(bytes: &[u8]) -> Result<Self> {
        ensure(bytes.len() <= MAX_XATTRS_LEN, "an entry's xattrs exceed 4 MiB")?;
        let mut input = Input::new(bytes);
        let mut shortest = Vec::with_capacity(bytes.len());
        let mut previous: &[u8] = &[];
        while !input.is_empty() {
            let (name, value) = (input.string()?, input.string()?);
            ensure(
                !name.is_empty() && is_label(name),
                "an xattr's name is empty, too long or holds a NUL",
            )?;
            ensure(name > previous, "xattrs are out of order")?;
            previous = name;
            shortest.put_string(name);
            shortest.put_string(value);
        }
        Ok(Self(shortest.into()))
    }
}

fn is_label(name: &[u8]) -> bool {
    name.len() <= MAX_LABEL_LEN && !name.contains(&0)
}
