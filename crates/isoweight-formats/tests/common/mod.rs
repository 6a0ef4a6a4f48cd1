//! One small model in every text format.
#![allow(dead_code, reason = "each test file uses a part")]

use std::io::{Cursor, Write};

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
    Sample {
        text: "c a note\np edge 4 3\ne 1 2 1.5\ne 2 3 -2.25\ne 4 3 0.5\n",
        problem: Some(Problem::MaxCut),
        energy: 1.75,
    },
    Sample {
        text: "a b 1.5\nb c -2.25\nd c 0.5\n",
        problem: Some(Problem::MaxCut),
        energy: 1.75,
    },
    Sample {
        text: "0 1 1.5\n1 2 -2.25\n3 2 0.5\n",
        problem: Some(Problem::MaxCut),
        energy: 1.75,
    },
    Sample {
        text: "# ObjectiveOffset 0.5\n4 3\n1 1 1.5\n1 2 -2.25\n3 4 4\n",
        problem: None,
        energy: -2.5,
    },
];

pub const MPS: &str = "NAME m\nROWS\n N cost\n N other\n E pick\nCOLUMNS\n M 'MARKER' 'INTORG'\n a cost 2 pick 1\n\
                   \x20b cost -1 pick 1\n b other 9\n c cost 1 pick 1\n M 'MARKER' 'INTEND'\n\
                   RHS\n rhs cost -7.5 pick 2\nBOUNDS\n BV bnd a\n UP bnd b 1\nQUADOBJ\n a b 3\n c c 6\nENDATA\n";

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
    encoder.write_all(bytes).unwrap();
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

/// A sparse matrix of 4 × 4, from the name, the shape and the values of each array.
pub fn npz(layout: &str, arrays: &[(&str, &str, &[i32])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, bytes: Vec<u8>| {
        archive
            .start_file(
                format!("{name}.npy"),
                zip::write::SimpleFileOptions::default(),
            )
            .unwrap();
        archive.write_all(&bytes).unwrap();
    };
    add("format", npy("|S3", "()", layout.as_bytes()));
    for &(name, shape, values) in [("shape", "(2,)", &[4, 4][..])].iter().chain(arrays) {
        let bytes: Vec<u8> = values
            .iter()
            .flat_map(|value| value.to_le_bytes())
            .collect();
        add(name, npy("<i4", shape, &bytes));
    }
    archive.finish().unwrap().into_inner()
}
