//! JSON output. Its field names are promised to scripts.

use serde::ser::{Serialize, SerializeMap, Serializer};

/// Bytes under the key `.0`, as text. If they are not UTF-8 the text is only near to them, and a
/// second key that ends in `_hex` has them exactly. To be flattened into its object.
pub struct Bytes<'a>(pub &'static str, pub &'a [u8]);

impl Serialize for Bytes<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(key, bytes) = *self;
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry(key, &String::from_utf8_lossy(bytes))?;
        if str::from_utf8(bytes).is_err() {
            let hex: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
            map.serialize_entry(&format!("{key}_hex"), &hex)?;
        }
        map.end()
    }
}

/// Prints one value on standard output.
pub fn print(value: &impl Serialize) -> anyhow::Result<()> {
    crate::commands::print(serde_json::to_string_pretty(value)? + "\n")
}
