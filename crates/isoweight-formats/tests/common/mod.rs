//! One small model in every text format.
#![allow(dead_code, reason = "each test file uses a part")]

use isoweight_formats::{Instance, ModelReader};
use isoweight_model::Problem;

pub struct Sample {
    pub text: &'static str,
    pub problem: Option<Problem>,
    /// Of the state 1, 1, 0, 1.
    pub energy: f64,
}

pub const SAMPLES: &[Sample] = &[
    Sample {
        text: "# vartype=SPIN\n0 0 1.5\n0 1 -2.25\n1 2 0.5\n3 2 4\n",
        problem: None,
        energy: -5.25,
    },
    Sample {
        text: "c a note\np qubo 0 4 1 2\n0 0 1.5\nc couplers\n0 1 -2.25\n1 3 0.5\n",
        problem: None,
        energy: -0.25,
    },
    Sample {
        text: "4 3\n1 2 1.5\n2 3 -2.25\n4 3 0.5\n",
        problem: Some(Problem::MaxCut),
        energy: 1.75,
    },
    Sample {
        text: "% a note\n4 3 1\n2 1.5 3 2.25 4 0.5\n1 1.5\n1 2.25\n1 0.5\n",
        problem: Some(Problem::MinCut),
        energy: 2.25,
    },
    Sample {
        text: "%%MatrixMarket matrix coordinate real symmetric\n\
               4 4 3\n1 1 1.5\n2 1 -2.25\n4 3 0.5\n",
        problem: None,
        energy: -3.0,
    },
    Sample {
        text: "%%MatrixMarket matrix coordinate real general\n\
               4 4 4\n1 1 9\n2 1 2.5\n1 2 2.5\n4 1 0.5\n",
        problem: Some(Problem::Densest),
        energy: -3.0,
    },
    Sample {
        text: "1.5 2 0 0\n0.25 0 0 0\n0 0 7 0\n0 -1 0 0.5\n",
        problem: None,
        energy: 3.25,
    },
    Sample {
        text: "name a b c d\na 1.5 2 0 0\nb 0.25 0 0 0\nc 0 0 7 0\nd 0 -1 0 0.5\n",
        problem: None,
        energy: 3.25,
    },
    Sample {
        text: "4 3\n0 1 1.5\n0 2 2\n0 3 0.25\n1 2 4\n1 3 5\n2 3 6\n",
        problem: None,
        energy: -6.75,
    },
];

pub const LP: &str = r"\ a note
Maximize
 gain: 2 a - 1.5e0 b + [ 3 a * b - 4 d ^ 2 ]/2 + 0.25
Subject To
 pick: 2 a + 2 b + 2 c + 2 d = 6
Bounds
 0 <= a <= 1
Binary
 a b c d
General
End
";

pub fn read(bytes: impl AsRef<[u8]>, problem: Option<Problem>) -> Result<Instance, String> {
    ModelReader::new()
        .problem(problem)
        .read_from(bytes.as_ref(), "file")
        .map_err(|error| error.to_string())
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    encoder.finish().unwrap()
}

/// The same characters in other encodings and with other line ends.
pub fn encodings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{mark}{text}")
            .encode_utf16()
            .flat_map(bytes)
            .collect()
    };
    vec![
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        format!("\n{}", text.replace('\n', "\n\n")).into(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
        gzip(text.as_bytes()),
    ]
}

pub fn npy(description: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header =
        format!("{{'descr': '{description}', 'fortran_order': False, 'shape': {shape}, }}\n");
    [
        b"\x93NUMPY\x01\x00",
        &(header.len() as u16).to_le_bytes()[..],
        header.as_bytes(),
        data,
    ]
    .concat()
}
