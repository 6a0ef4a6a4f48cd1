//! Tables, IDX arrays, assets and draws.

mod common;

use std::fs;

use common::*;
use isoweight_formats::*;
use isoweight_model::{Model, Vartype};

const TABLE: &str = "size,café,kind\n1.5,\"a, b\",yes\nNA,é,no\n-2.25,,yes\n4,é,no\n";

fn table(bytes: impl AsRef<[u8]>) -> Result<Table, String> {
    TableReader::new()
        .read_from(bytes.as_ref(), "file")
        .map_err(|error| error.to_string())
}

#[test]
fn a_table_survives_being_saved_again() {
    let clean = table(TABLE).unwrap();
    assert_eq!(clean.names, ["size", "café", "kind"]);
    assert_eq!(
        clean.columns[0],
        Column::Numbers(vec![Some(1.5), None, Some(-2.25), Some(4.0)])
    );
    assert_eq!(
        clean.columns[1],
        Column::Text(
            [Some("a, b"), Some("é"), None, Some("é")]
                .map(|cell| cell.map(String::from))
                .into()
        )
    );
    assert_eq!(
        ["kind", "1", "last", "3"].map(|column| clean.find(column)),
        [Some(2), Some(1), Some(2), None]
    );
    let with = |separator: &str| {
        TABLE
            .replace(',', separator)
            .replace(&format!("a{separator} b"), "a, b")
    };
    let indexed = TABLE.lines().enumerate().map(|(at, row)| {
        if at == 0 {
            format!(",{row}\n")
        } else {
            format!("{at},{row}\n")
        }
    });
    let respelt = [
        with(";").replace('.', ","),
        with("\t").replace('.', ","),
        format!("sep=;\n{}", with(";")),
        format!("My survey,,\n,,\n{TABLE},,\n"),
        TABLE.replace('\n', ",\n"),
        indexed.collect(),
    ];
    for bytes in respelt
        .map(String::into_bytes)
        .into_iter()
        .chain(encodings(TABLE))
    {
        let again = table(&bytes).map(|table| (table.names, table.columns));
        assert_eq!(
            again,
            Ok((clean.names.clone(), clean.columns.clone())),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn headers_are_told_from_data() {
    let names = |text: &str| table(text).unwrap().names;
    assert_eq!(names("1,0.5,g\n0,0.25,b\n1,3,g\n"), ["0", "1", "2"]);
    assert_eq!(names("a,x\nb,y\na,y\n"), ["0", "1"]);
    assert_eq!(names("p,q\nb,y\na,y\n"), ["p", "q"]);
    let described = table("2,x\n1,2,3,4,0\n5,6,7,8,1\n").unwrap();
    assert_eq!((described.names.len(), described.warnings.len()), (5, 1));
}

#[test]
fn doubtful_tables_are_refused() {
    let numbers: String = (0..20).map(|row| format!("{row}.5,1\n")).collect();
    for (text, cause) in [
        (
            format!("a,b\n{numbers}\n7\n"),
            "line 23: the row has 1 cells",
        ),
        (
            format!("a,b\n{numbers}oops,1\n"),
            "line 22: column 0 holds numbers",
        ),
        (format!("a,b\n{numbers}\"1,234\",1\n"), "thousands"),
        ("5,x,7\n1,2,3\n4,5,6\n".to_owned(), "--header"),
        ("a,b\n".to_owned(), "no rows"),
    ] {
        let error = table(text).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn idx_and_assets_are_read_whole_or_refused() {
    let bytes = b"\0\0\x08\x02\0\0\0\x01\0\0\0\x02ab";
    let idx = Idx::read_from(&gzip(bytes)[..], "").unwrap();
    assert_eq!((idx.shape, idx.values), (vec![1, 2], b"ab".to_vec()));
    assert!(
        Idx::read_from(&bytes[..13], "")
            .unwrap_err()
            .to_string()
            .contains("promises 2")
    );
    let text = "2\n.1 2\n.3 4\n1 1 1\n1 2 .5\n2 2 1\n";
    assert_eq!(
        Assets::read_from(text.as_bytes(), "")
            .unwrap()
            .covariance
            .as_slice(),
        [4.0, 4.0, 4.0, 16.0]
    );
    assert!(
        Assets::read_from(&text.as_bytes()[..18], "")
            .unwrap_err()
            .to_string()
            .contains("1 and 2 is missing")
    );
}

#[test]
fn draws_are_written_by_chain_and_labels_stay_text() {
    let model = Model::builder(Vartype::Binary, 3)
        .build()
        .unwrap()
        .with_labels(["=1+1", "a,b", "<x>"])
        .unwrap();
    let folder = tempfile::tempdir().unwrap();
    let spool = folder.path().join("spool");
    let write = |name: &str| {
        let open =
            |mark| DrawWriter::create(folder.path().join(name), &model, 2)?.spool_in(&spool, mark);
        let round = |writer: &mut DrawWriter, draws: [u8; 2]| {
            (0..2).for_each(|chain| writer.append(chain, vec![vec![draws[chain]]]).unwrap())
        };
        let mut writer = open(SpoolMark::default()).unwrap();
        round(&mut writer, [0b001, 0b010]);
        let mark = writer.mark().unwrap();
        round(&mut writer, [7, 7]);
        assert!(writer.append(1, vec![]).is_err());
        let mut writer = open(mark).unwrap();
        round(&mut writer, [0b100, 0b011]);
        writer.finish().unwrap();
        fs::write(&spool, [9; 4]).unwrap();
        assert!(open(mark).is_err());
        fs::read(folder.path().join(name)).unwrap()
    };
    assert_eq!(
        write("draws.csv"),
        b"chain,draw,'=1+1,\"a,b\",<x>\n0,0,1,0,0\n0,1,0,0,1\n1,0,0,1,0\n1,1,1,1,0\n"
    );
    let bytes = write("draws.npy");
    let file = npyz::NpyFile::new(&bytes[..]).unwrap();
    assert_eq!(file.shape(), [2, 2, 3]);
    assert_eq!(
        file.into_vec::<u8>().unwrap(),
        [1, 0, 0, 0, 0, 1, 0, 1, 0, 1, 1, 0]
    );
}
