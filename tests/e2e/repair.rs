//! Recovery data: what `verify` says of damage, and what `repair` restores.

use std::ops::Range;

use binar_format::{FrameHeader, FrameKind, Group, Manifest, Trailer};

use crate::harness::{Sandbox, noise};

/// An archive with recovery data, and its bytes as they were written.
struct Protected {
    sandbox: Sandbox,
    whole: Vec<u8>,
}

impl Protected {
    fn new(len: usize, percent: u8) -> Self {
        let sandbox = Sandbox::new();
        sandbox.write("tree/noise", noise(1, len));
        sandbox.ok(&format!("binar create a.bnr --method store --recovery {percent} tree"));
        Self::of(sandbox)
    }

    fn of(sandbox: Sandbox) -> Self {
        sandbox.ok("binar verify a.bnr");
        Self { whole: sandbox.read("a.bnr"), sandbox }
    }

    /// The archive with each of `ranges` overwritten, in turn with zeros and with garbage.
    fn without(&self, ranges: impl IntoIterator<Item = Range<usize>>) -> Vec<u8> {
        let mut bytes = self.whole.clone();
        for (number, range) in ranges.into_iter().enumerate() {
            let range = range.start..range.end.min(bytes.len());
            let len = range.len();
            let wrong = if number % 2 == 0 { vec![0; len] } else { noise(number as u64 + 9, len) };
            bytes[range].copy_from_slice(&wrong);
        }
        bytes
    }

    /// The first `sector` bytes, and the last.
    fn ends(&self, sector: usize) -> [Range<usize>; 2] {
        [0..sector, self.whole.len() - sector..self.whole.len()]
    }

    #[track_caller]
    fn assert_restored(&self, damaged: &[u8]) {
        self.sandbox.write("a.bnr", damaged);
        self.sandbox.sh("binar repair a.bnr").status(0).says("restored").says("is whole again");
        assert!(self.sandbox.read("a.bnr") == self.whole);
    }

    #[track_caller]
    fn assert_verdict(&self, damaged: &[u8], repairable: bool, words: &str) {
        self.sandbox.write("a.bnr", damaged);
        let report = self.sandbox.sh("binar verify --json a.bnr").status(1).says(words).json();
        assert_eq!(report["repairable"], repairable);
    }

    #[track_caller]
    fn assert_untouched(&self, damaged: &[u8]) {
        self.sandbox.write("a.bnr", damaged);
        self.sandbox.sh("binar repair a.bnr").status(1).says("cannot be repaired");
        assert!(self.sandbox.read("a.bnr") == damaged);
    }

    fn groups(&self) -> Vec<Group> {
        let (mut offset, mut groups) = (22, Vec::new());
        while offset < self.whole.len() {
            let header = FrameHeader::decode(&self.whole[offset..], offset as u64).unwrap();
            offset += header.frame_len() as usize;
            if header.kind == FrameKind::RECOVERY {
                let cell = &self.whole[offset - 512..offset];
                groups.push(Group::decode_cell(cell, offset as u64 - 512).unwrap().0);
            }
        }
        groups
    }

    /// The archive with its first recovery frame changed by `forge`, under right CRCs. The manifest
    /// must fit one cell; the coded cells keep their bodies.
    fn forged(&self, forge: impl FnOnce(&mut Group, &mut Manifest, &mut [u8])) -> Vec<u8> {
        let (mut bytes, mut group) = (self.whole.clone(), self.groups()[0]);
        let body = |cell| 60 + at(self.groups()[0].cell_range(cell)).start;
        let mut manifest = Manifest::decode(&group, &bytes[body(0)..][..448]).unwrap();
        forge(&mut group, &mut manifest, &mut bytes);
        let manifest = manifest.encode();
        group.manifest_crc = crc32fast::hash(&manifest);
        bytes[body(0)..][..manifest.len()].copy_from_slice(&manifest);
        for cell in 0..group.cells() {
            let encoded = group.encode_cell(cell, &bytes[body(cell)..][..448]);
            bytes[at(group.cell_range(cell))].copy_from_slice(&encoded);
        }
        reseal(&mut bytes, &group, |_| {});
        bytes
    }
}

fn at(range: Range<u64>) -> Range<usize> {
    range.start as usize..range.end as usize
}

/// Gives the recovery frame of `group` a header that fits its payload.
fn reseal(bytes: &mut [u8], group: &Group, change: impl FnOnce(&mut FrameHeader)) {
    let frame = &mut bytes[at(group.end..group.frame_end())];
    let mut header = FrameHeader::decode(frame, group.end).unwrap();
    header.payload_crc = crc32fast::hash(&frame[30..]);
    change(&mut header);
    frame[..30].copy_from_slice(&header.encode(group.end));
}

/// Exactly `len / 50` bytes in whole sectors, chosen by chance.
fn scattered(len: usize, sector: usize) -> Vec<Range<usize>> {
    let keys = noise(7, len / sector * 4);
    let mut numbers = Vec::from_iter(0..len / sector);
    numbers.sort_by_cached_key(|number| <[u8; 4]>::try_from(&keys[number * 4..][..4]).unwrap());
    numbers[..len / 50 / sector].iter().map(|it| it * sector..(it + 1) * sector).collect()
}

#[test]
fn five_percent_restore_both_ends_and_two_percent_of_40_mb() {
    let archive = Protected::new(40_000_000, 5);
    let (len, group) = (archive.whole.len(), archive.groups()[0]);
    assert!((41_900_000..42_150_000).contains(&len), "{len}");
    let run = len / 50;
    // In the data; over the index and the first cells; over the last cells.
    for start in [12_345_678, group.end as usize - run / 4, len - run] {
        let lost = archive.ends(4096).into_iter().chain(std::iter::once(start..start + run));
        archive.assert_restored(&archive.without(lost));
    }
    let lost = scattered(len, 4096).into_iter().chain(archive.ends(4096));
    archive.assert_restored(&archive.without(lost));
    let lost = scattered(len, 512).into_iter().chain(archive.ends(512));
    let damaged = &archive.without(lost)[..len - 512];
    archive.assert_verdict(damaged, true, "can be repaired");
    archive.assert_restored(damaged);
    // A distance that is a multiple of the number of lanes.
    archive.assert_restored(&archive.without((0..len).step_by(48 * 512).map(|it| it..it + 512)));
}

#[test]
fn the_smallest_archive_can_lose_any_three_large_sectors() {
    let archive = Protected::new(3, 5);
    let len = archive.whole.len();
    for start in (4096..len - 4096).step_by(4096) {
        let lost = archive.ends(4096).into_iter().chain(std::iter::once(start..start + 4096));
        let damaged = archive.without(lost);
        archive.assert_verdict(&damaged, true, "can be repaired");
        archive.assert_restored(&damaged);
    }
    for cut in [1, 207, 208, 4096, 10_000] {
        archive.assert_restored(&archive.whole[..len - cut]);
    }
    archive.sandbox.write("a.bnr", archive.without(archive.ends(512)));
    archive.sandbox.sh("binar verify - < a.bnr").status(1).says("can be repaired");
}

#[test]
fn a_lane_restores_as_many_shards_as_it_has_parity_and_no_more() {
    for percent in [1, 2, 3, 5, 100] {
        let archive = Protected::new(300_000, percent);
        let group = archive.groups()[0];
        let data = |count| (1..=count).map(move |shard| at(group.data_range(shard)));
        let parity = (2..group.parity_shards()).map(|shard| at(group.parity_range(shard)));
        archive.assert_restored(&archive.without(data(2).chain(parity.clone())));
        let damaged = archive.without(data(3).chain(parity));
        archive.assert_verdict(&damaged, false, "beyond what the recovery data covers");
        archive.assert_untouched(&damaged);
    }
}

#[test]
fn a_short_last_group_is_no_weak_spot() {
    let archive = Protected::new(17_500_000, 100);
    let [first, last] = archive.groups()[..] else { panic!("two groups are expected") };
    assert!(last.end - last.start < 2_000_000);
    let lost = [1000..15_000_000, at(last.start - 9..last.start + 3_900_000)];
    archive.assert_restored(&archive.without(lost));
    let info = archive.sandbox.sh("binar info --json a.bnr").status(0).text();
    let recovery = first.frame_end() - first.end + last.frame_end() - last.end;
    assert!(info.contains(&recovery.to_string()), "{recovery} in {info}");
}

#[test]
fn updates_and_compaction_stay_protected_and_pipes_get_the_same_bytes() {
    let sandbox = Sandbox::with_tree();
    sandbox.ok("binar create a.bnr --recovery 5 -j 1 tree
        binar create - --recovery 5 -j 3 tree | cmp - a.bnr
        echo more >tree/new && binar update a.bnr tree && binar update a.bnr tree");
    let mut archive = Protected::of(sandbox);
    for snapshots in [3, 2] {
        let groups = archive.groups();
        assert_eq!(groups.len(), snapshots);
        let seams = groups.iter().map(|it| at(it.start.saturating_sub(2000)..it.start + 2000));
        archive.assert_restored(&archive.without(seams.chain(archive.ends(4096))));
        archive.sandbox.ok("binar compact a.bnr --keep 2");
        archive = Protected::of(archive.sandbox);
    }
}

#[test]
fn what_no_recovery_data_covers_is_reported_and_left() {
    let archive = Protected::new(100_000, 0);
    archive.sandbox.sh("binar repair a.bnr").status(0).says("nothing to repair");
    let report = archive.sandbox.sh("binar verify --json a.bnr").status(0).json();
    assert!(report["repairable"].is_null());
    for damaged in [archive.without([500..600, 900..901]), archive.whole[..90_000].to_vec()] {
        archive.assert_verdict(&damaged, false, "no recovery data");
        archive.assert_untouched(&damaged);
    }
    archive.sandbox.sh("binar repair tree/noise").status(2).says("not a binar archive");
    archive.sandbox.sh("flock a.bnr binar repair a.bnr").status(2).says("another program");

    archive.sandbox.write("a.bnr", &archive.whole);
    archive.sandbox.ok("echo more >tree/new && binar update a.bnr --recovery 5 tree");
    let archive = Protected::of(archive.sandbox);
    let [_, last] = archive.ends(512);
    archive.assert_restored(&archive.without([last.clone()]));
    archive.assert_verdict(&archive.without([500..600, last]), false, "restores a part");
    archive.sandbox.sh("binar repair a.bnr").status(1).says("restored").says("the rest");
    assert!(archive.sandbox.read("a.bnr") == archive.without(std::iter::once(500..600)));
    archive.assert_untouched(&[&archive.whole[..], b"trailing bytes"].concat());
}

// spec: REC-16
#[test]
fn cells_in_a_stored_file_are_not_used() {
    let inner = Protected::new(3, 5);
    let sandbox = Sandbox::new();
    sandbox.write("nested/inner.bnr", &inner.whole);
    sandbox.ok("binar create a.bnr --method store --recovery 5 nested");
    let outer = Protected::of(sandbox);
    outer.assert_restored(&outer.without(outer.ends(512)));

    // The first block's content starts at 52, so these cells lie just where they were written.
    outer.sandbox.write("aligned", &inner.whole[52..]);
    outer.sandbox.ok("binar create -f a.bnr --method store aligned");
    let outer = Protected::of(outer.sandbox);
    assert!(outer.whole[512..5120] == inner.whole[512..5120]);
    let damaged = outer.without(std::iter::once(60..70));
    outer.assert_verdict(&damaged, false, "no recovery data");
    outer.assert_untouched(&damaged);
}

// spec: REC-17
#[test]
fn the_tail_of_an_older_archive_does_not_undo_a_newer_one() {
    let old = Protected::new(2000, 5);
    let new = Protected::new(1000, 0).whole;
    old.assert_untouched(&[&new[..], &old.whole[new.len()..]].concat());
}

// spec: REC-15
#[test]
fn wrong_parity_under_right_crcs_is_never_written() {
    let archive = Protected::new(3000, 5);
    let mut damaged = archive.forged(|group, manifest, bytes| {
        let shard = &mut bytes[at(group.parity_range(0))];
        shard[5] ^= 1;
        manifest.parity_crcs[0] = crc32fast::hash(shard);
    });
    damaged[1000] ^= 1;
    archive.assert_verdict(&damaged, false, "cannot be repaired");
    archive.assert_untouched(&damaged);
}

// spec: REC-7, REC-8, REC-9, REC-10, REC-11, REC-12, REC-13, REC-14
#[test]
fn a_malformed_recovery_frame_is_damage() {
    let archive = Protected::new(3000, 5);
    assert!(archive.forged(|_, _, _| {}) == archive.whole);
    let group = archive.groups()[0];
    let mut labelled = archive.whole.clone();
    reseal(&mut labelled, &group, |header| header.label = 1);
    let mut mixed = archive.whole.clone();
    let stranger = Group { manifest_crc: 0, ..group }.encode_cell(3, &[0; 448]);
    mixed[at(group.cell_range(3))].copy_from_slice(&stranger);
    reseal(&mut mixed, &group, |_| {});
    let flipped = |offset: u64| archive.forged(|_, _, bytes| bytes[offset as usize] ^= 1);
    for (bytes, words) in [
        (labelled, "has a label"),
        (flipped(group.end + 30), "not laid out"),
        (mixed, "disagree"),
        (archive.forged(|it, _, _| it.start = 1), "the bytes before it"),
        (flipped(group.cell_range(0).end - 5), "padding"),
        (flipped(group.parity_range(1).start), "a parity shard's CRC"),
        (archive.forged(|_, it, _| it.data_crcs[2] ^= 1), "the bytes before it"),
        (archive.forged(|_, it, _| it.trailer[Trailer::LEN] ^= 1), "the trailer after it"),
    ] {
        archive.sandbox.write("a.bnr", &bytes);
        let report = archive.sandbox.sh("binar verify --json a.bnr").status(1).says(words).json();
        let is_repairable = report["repairable"] == true;
        archive.sandbox.sh("binar repair a.bnr").status(i32::from(!is_repairable));
        let expected = if is_repairable { &archive.whole } else { &bytes };
        assert!(archive.sandbox.read("a.bnr") == *expected, "{words}");
    }
}
