//! The figures of I. Nesiolovskiy and A. Nesiolovskiy, "BIN@ERN: Binary-Ternary Compressing Data
//! Coding" (2012), sections 2 and 4.

/// One file of the Canterbury corpus. Sizes are bytes.
pub struct File {
    pub name: &'static str,
    pub len: usize,
    /// With letters of 8 and of 16 bits.
    pub coded: [usize; 2],
    /// The 8-bit file coded again with letters of 3, 6 and 9 bits.
    pub second_pass: [usize; 3],
    /// The alphabet of the 16-bit file, plain and compressed.
    pub alphabet: [usize; 2],
    /// How the time for each byte saved changes from 8-bit to 16-bit letters, in percent.
    pub price_change: i32,
}

#[rustfmt::skip]
pub const FILES: [File; 11] = [
    File { name: "alice29.txt", len: 152089, coded: [99159, 88630], second_pass: [95441, 94128, 93216], alphabet: [2265, 1768], price_change: 3 },
    File { name: "asyoulik.txt", len: 125179, coded: [83449, 74026], second_pass: [81898, 80756, 79925], alphabet: [2087, 1612], price_change: 6 },
    File { name: "cp.html", len: 24603, coded: [19911, 16835], second_pass: [19022, 18804, 18980], alphabet: [2385, 2107], price_change: 1 },
    File { name: "fields.c", len: 11150, coded: [8794, 7058], second_pass: [8107, 8058, 8387], alphabet: [1290, 1179], price_change: -15 },
    File { name: "grammar.lsp", len: 3721, coded: [2515, 2583], second_pass: [2438, 2444, 2798], alphabet: [709, 587], price_change: 25 },
    File { name: "kennedy.xls", len: 1029744, coded: [876754, 556918], second_pass: [715266, 711209, 706497], alphabet: [3310, 3492], price_change: -67 },
    File { name: "lcet10.txt", len: 426754, coded: [328823, 247828], second_pass: [298993, 295819, 293594], alphabet: [3428, 3038], price_change: -34 },
    File { name: "plrabn12.txt", len: 481861, coded: [315007, 275411], second_pass: [303696, 299038, 294854], alphabet: [2177, 1691], price_change: -6 },
    File { name: "ptt5", len: 513216, coded: [333252, 272503], second_pass: [237861, 237352, 237351], alphabet: [4642, 4150], price_change: -20 },
    File { name: "sum", len: 38240, coded: [34800, 28846], second_pass: [30860, 30593, 30863], alphabet: [4778, 5011], price_change: 1 },
    File { name: "xargs.1", len: 4227, coded: [2927, 3105], second_pass: [2917, 2913, 3281], alphabet: [885, 712], price_change: 77 },
];

/// For 2^L equally likely letters: L, the shortest and longest code, and the redundancy in percent.
pub const REDUNDANCY: [(u8, u8, u8, &str); 18] = [
    (3, 2, 4, "8.33"),
    (4, 3, 5, "12.50"),
    (5, 4, 6, "13.75"),
    (6, 4, 7, "5.47"),
    (7, 5, 8, "7.25"),
    (8, 6, 10, "9.38"),
    (9, 6, 11, "5.01"),
    (10, 7, 12, "6.01"),
    (11, 7, 13, "4.67"),
    (12, 8, 14, "4.64"),
    (13, 9, 15, "5.29"),
    (14, 9, 16, "4.25"),
    (15, 10, 17, "4.28"),
    (16, 11, 18, "4.73"),
    (17, 11, 19, "3.91"),
    (18, 12, 20, "3.95"),
    (19, 12, 23, "5.01"),
    (20, 13, 22, "3.63"),
];

/// The compactness of numbers of 2 to 12 digits in each base, in thousandths.
pub const COMPACTNESS: [(u32, [u32; 11]); 6] = [
    (3, [833, 1000, 952, 1042, 1000, 972, 1026, 1000, 1042, 1019, 1000]),
    (4, [1125, 1125, 1125, 1125, 1125, 1125, 1125, 1125, 1125, 1125, 1125]),
    (5, [1120, 1200, 1120, 1167, 1200, 1153, 1179, 1200, 1167, 1185, 1200]),
    (6, [1111, 1250, 1212, 1282, 1250, 1228, 1270, 1250, 1282, 1264, 1250]),
    (7, [1286, 1286, 1286, 1286, 1361, 1350, 1342, 1335, 1330, 1369, 1361]),
    (8, [1458, 1458, 1458, 1458, 1458, 1458, 1458, 1458, 1458, 1458, 1458]),
];
