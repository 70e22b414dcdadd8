//! POSIX ACLs, between the text in a tar and the xattr in which Linux keeps them.

use std::collections::BTreeMap;

use crate::base::{decimal, escape};
use crate::platform;

/// The first four bytes of the xattr. Eight follow for each rule: tag, permissions and id.
const VERSION: [u8; 4] = 2u32.to_le_bytes();

const OWNER: u16 = 0x01;
const USER: u16 = 0x02;
const OWNING_GROUP: u16 = 0x04;
const GROUP: u16 = 0x08;
const MASK: u16 = 0x10;
const OTHER: u16 = 0x20;

/// The id of a rule that names nobody.
const NO_ID: u32 = u32::MAX;

/// The most rules that fit in an xattr.
const MAX_RULES: usize = 8191;

const PERMISSIONS: [(u16, char); 3] = [(4, 'r'), (2, 'w'), (1, 'x')];

/// Permissions by tag and id, which is the order that Linux wants.
pub(crate) struct Acl(BTreeMap<(u16, u32), u16>);

impl Acl {
    /// Reads rules such as `user:NAME:rw-` or `user:NAME:rw-:ID`, between commas or line ends. The
    /// basic three default to `mode`. `complain` hears of each rule that is left out.
    pub fn from_text(text: &[u8], mode: u32, complain: &mut dyn FnMut(String)) -> Self {
        let basic = [(OWNER, 6), (OWNING_GROUP, 3), (OTHER, 0)];
        let mut rules =
            BTreeMap::from(basic.map(|(tag, shift)| ((tag, NO_ID), (mode >> shift & 7) as u16)));
        let lines = text.split(|&byte| matches!(byte, b'\n' | 0));
        let uncommented = lines.filter_map(|line| line.split(|&byte| byte == b'#').next());
        let texts = uncommented.flat_map(|line| line.split(|&byte| byte == b','));
        for (nth, text) in texts.map(<[u8]>::trim_ascii).filter(|it| !it.is_empty()).enumerate() {
            if nth == MAX_RULES {
                complain(format!("ACL rules beyond the first {MAX_RULES} are left out"));
                break;
            }
            match parse_rule(text) {
                Ok(rule) => rules.extend([rule]),
                Err(cause) => {
                    complain(format!("the ACL rule `{}` is left out: {cause}", escape(text)));
                }
            }
        }
        if rules.len() > basic.len() {
            let masked = rules.iter().filter(|((tag, _), _)| (USER..=GROUP).contains(tag));
            let all = masked.fold(0, |all, (_, permissions)| all | permissions);
            rules.entry((MASK, NO_ID)).or_insert(all);
        }
        Self(rules)
    }

    /// None if `bytes` is no ACL.
    pub fn from_xattr(bytes: &[u8]) -> Option<Self> {
        let (rules, []) = bytes.strip_prefix(&VERSION)?.as_chunks() else { return None };
        let rules = rules.iter().map(|&[t0, t1, p0, p1, id @ ..]: &[u8; 8]| {
            let (tag, permissions) = (u16::from_le_bytes([t0, t1]), u16::from_le_bytes([p0, p1]));
            let is_sound = tag.is_power_of_two() && tag <= OTHER && permissions <= 7;
            is_sound.then_some(((tag, u32::from_le_bytes(id)), permissions))
        });
        rules.collect::<Option<_>>().map(Self)
    }

    /// Users and groups go by number, as they do in the xattr.
    pub fn to_text(&self) -> String {
        let rules = self.0.iter().map(|(&(tag, id), permissions)| {
            let whom = match tag {
                OWNER => "user:".to_owned(),
                USER => format!("user:{id}"),
                OWNING_GROUP => "group:".to_owned(),
                GROUP => format!("group:{id}"),
                MASK => "mask:".to_owned(),
                _ => "other:".to_owned(),
            };
            let letters =
                PERMISSIONS.map(|(bit, it)| if permissions & bit != 0 { it } else { '-' });
            format!("{whom}:{}", String::from_iter(letters))
        });
        rules.collect::<Vec<_>>().join(",")
    }

    pub fn to_xattr(&self) -> Vec<u8> {
        let mut bytes = VERSION.to_vec();
        for ((tag, id), permissions) in &self.0 {
            bytes.extend([tag.to_le_bytes(), permissions.to_le_bytes()].as_flattened());
            bytes.extend(id.to_le_bytes());
        }
        bytes
    }

    /// What `chmod` makes of it.
    pub fn with_mode(mut self, mode: u32) -> Self {
        let group = if self.mask().is_some() { MASK } else { OWNING_GROUP };
        for (tag, shift) in [(OWNER, 6), (group, 3), (OTHER, 0)] {
            self.0.insert((tag, NO_ID), (mode >> shift & 7) as u16);
        }
        self
    }

    /// The group's bits in the mode of a file with this ACL. None if it says no more than a mode.
    pub fn mask(&self) -> Option<u32> {
        self.0.get(&(MASK, NO_ID)).map(|&mask| mask.into())
    }
}

fn parse_rule(text: &[u8]) -> Result<((u16, u32), u16), &'static str> {
    const MALFORMED: &str = "it is malformed";
    let fields: Vec<_> = text.splitn(5, |&byte| byte == b':').collect();
    let (kind, name, letters, id) = match fields[..] {
        [kind, letters] => (kind, &b""[..], letters, None),
        [kind, name, letters] => (kind, name, letters, decimal(name)),
        [kind, name, letters, id] => (kind, name, letters, decimal(id)),
        _ => return Err(MALFORMED),
    };
    let (tag, id) = match (kind, name.is_empty()) {
        (b"user" | b"u", true) => (OWNER, Some(NO_ID)),
        (b"group" | b"g", true) => (OWNING_GROUP, Some(NO_ID)),
        (b"mask" | b"m", true) => (MASK, Some(NO_ID)),
        (b"other" | b"o", true) => (OTHER, Some(NO_ID)),
        (b"user" | b"u", _) => (USER, id.or_else(|| platform::user_id(name))),
        (b"group" | b"g", _) => (GROUP, id.or_else(|| platform::group_id(name))),
        _ => return Err(MALFORMED),
    };
    let id = id.ok_or("the tar gives no number for that name, and it is unknown here")?;
    let permissions = letters.iter().filter(|&&it| it != b'-').try_fold(0, |all, &letter| {
        Some(all | PERMISSIONS.iter().find(|(_, it)| *it == char::from(letter))?.0)
    });
    Ok(((tag, id), permissions.ok_or(MALFORMED)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rules_are_sorted_completed_and_numbered() {
        let text = b"group:7:r-x #effective:r--\nu:stranger:rw:9,user:0:r--,user:?:r,bad";
        let mut complaints = Vec::new();
        let acl = Acl::from_text(text, 0o640, &mut |it| complaints.push(it));
        assert_eq!(
            Acl::from_xattr(&acl.to_xattr()).unwrap().to_text(),
            "user::rw-,user:0:r--,user:9:rw-,group::r--,group:7:r-x,mask::rwx,other::---"
        );
        assert_eq!(complaints.len(), 2);
    }

    #[test]
    fn a_name_without_a_number_is_looked_up_where_the_system_has_users() {
        let mut complaints = Vec::new();
        let acl = Acl::from_text(b"user:root:r--", 0o600, &mut |it| complaints.push(it));
        assert_eq!(acl.to_text().contains("user:0:r--"), platform::HAS_OWNERS);
        assert_eq!(complaints.is_empty(), platform::HAS_OWNERS);
    }
}
