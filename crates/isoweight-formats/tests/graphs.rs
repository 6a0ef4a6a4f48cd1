//! Graphs as their tools save them.

mod common;

use common::{encodings, npy};
use isoweight_formats::{Format, Instance, ModelReader, Repeats};
use isoweight_model::{Label, Problem};

fn reader() -> ModelReader {
    ModelReader::new().problem(Problem::Ising)
}

fn read_with(reader: ModelReader, text: impl AsRef<[u8]>) -> Result<Instance, String> {
    reader
        .read_from(text.as_ref(), "file")
        .map_err(|error| error.to_string())
}

fn read(text: &str) -> Instance {
    read_with(reader(), text).unwrap_or_else(|error| panic!("{text}: {error}"))
}

/// Each edge as `from-to:weight`.
fn edges(graph: &Instance) -> String {
    let model = &graph.model;
    let edge = |(i, j, weight)| format!("{}-{}:{weight}", model.label(i), model.label(j));
    model.couplings().map(edge).collect::<Vec<_>>().join(" ")
}

#[test]
fn each_layout_gives_its_graph_with_no_warning() {
    use Format::{Dense, Dimacs, EdgeList, EdgeTable};
    let named = "Oslo-Rome:2.5 Rome-Max:1";
    for (text, format, expected) in [
        ("0 1\n1 2\n", EdgeList, "0-1:1 1-2:1"),
        ("2 1 {}\n0 1 {}\n", EdgeList, "0-1:1 1-2:1"),
        ("1,2\n2,3\n", EdgeList, "1-2:1 2-3:1"),
        (
            "0.0e+00 1.0e+00 2.5\n1.0 2.0 1\n",
            EdgeList,
            "0-1:2.5 1-2:1",
        ),
        ("Oslo Rome 2.5\nRome Max 1 # by rail\n", EdgeList, named),
        ("Oslo Rome 2,5\nRome Max 1,0\n", EdgeList, named),
        ("Oslo;Rome;2,5\nRome;Max;1\n", EdgeList, named),
        ("Max Min 3\nMin End 1\n", EdgeList, "Max-Min:3 Min-End:1"),
        ("u v 3\nv w 1\n", EdgeList, "u-v:3 v-w:1"),
        (
            "New York,lot #2\nlot #2,007\n",
            EdgeList,
            "New York-lot #2:1 lot #2-007:1",
        ),
        (
            "(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n",
            EdgeList,
            "(0, 0)-(0, 1):1 (0, 1)-(1, 1):1",
        ),
        (
            "Oslo Rome {'note': \"'weight': 9, }\", 'in': {'weight': 8}, 'weight': np.float64(2.5)}\nRome Max {}\n",
            EdgeList,
            named,
        ),
        (
            "source,target,weight\nOslo,Rome,2.5\nRome,Max,1\n",
            EdgeTable,
            named,
        ),
        (
            ",Weight,year,Target,Source\n0,2.5,1990,Rome,Oslo\n1,1,1991,Max,Rome\n",
            EdgeTable,
            named,
        ),
        (",source,target\n0,0,1\n1,1,2\n", EdgeTable, "0-1:1 1-2:1"),
        ("from\tto\nNA\ta b\n", EdgeTable, "NA-a b:1"),
        (
            ",Oslo,Rome,Max\nOslo,0,2.5,0\nRome,2.5,0,1\nMax,0,1,0\n",
            Dense,
            named,
        ),
        (
            ",Oslo,Rome,Max\nOslo,,2.5,0\nRome,,,1\nMax,,,\n",
            Dense,
            named,
        ),
        (",u,v\nu,0,3\nv,3,0\n", Dense, "u-v:3"),
        ("0 1 0 0\n1 0 0 0\n0 0 0 2\n0 0 2 0\n", Dense, "0-1:1 2-3:2"),
        (
            "c a note\np edge 4 2\ne 1 2\nc more\ne 3 2\n",
            Dimacs,
            "1-2:1 2-3:1",
        ),
        ("p col 3 1\ne 1 3 2.5\n", Dimacs, "1-3:2.5"),
    ] {
        for bytes in encodings(text).into_iter().chain([text.into()]) {
            let graph =
                read_with(reader(), bytes).unwrap_or_else(|error| panic!("{text}: {error}"));
            assert_eq!(
                (edges(&graph).as_str(), graph.format),
                (expected, format),
                "{text}"
            );
            assert_eq!(graph.warnings, [""; 0], "{text}");
        }
    }
    let adjacency = read_with(reader(), npy("|b1", "(2, 2)", &[0, 1, 1, 0])).unwrap();
    assert_eq!(edges(&adjacency), "0-1:1");
}

#[test]
fn what_is_guessed_is_warned_of() {
    for (text, expected, warning) in [
        (
            "3 4\n1 2 5\n2 1 5\n2 3 1\n3 2 1\n",
            "1-2:5 2-3:1",
            "both directions",
        ),
        (
            "3 2\n1 2 5\n2 1 5\n2 3 1\n3 2 1\n",
            "1-2:5 2-3:1",
            "both directions",
        ),
        (
            "# Nodes: 2 Edges: 2\n1\t2\n2\t1\n",
            "1-2:1",
            "both directions",
        ),
        ("p edge 2 2\ne 1 2\ne 2 1\n", "1-2:1", "both directions"),
        ("3 3\n1 2 5\n1 2 5\n2 3 1\n", "1-2:10 2-3:1", "added up"),
        ("3\t10\n10\t52\n", "3-10:1 10-52:1", "only 3 of 1 to 52"),
        (
            "# Nodes: 9 Edges: 8\n0 1\n1 2\n",
            "0-1:1 1-2:1",
            "truncated",
        ),
        (
            "left right\n0 1\n1 2\n",
            "0-1:1 1-2:1",
            "line 1 was skipped",
        ),
        (
            "a,b,cost\nx,y,2\ny,z,3\n",
            "x-y:2 y-z:3",
            "line 1 was skipped",
        ),
        (
            "source,target,cost\nx,y,2\n",
            "x-y:1",
            "--edge-weight \"cost\"",
        ),
        ("one,other\nx,y\n", "one-other:1 x-y:1", "if it is a header"),
        (
            "Oslo Rome 1\nRome OSLO 2\n",
            "Oslo-Rome:1 Rome-OSLO:2",
            "different vertices",
        ),
        ("x y {'cost': 2}\n", "x-y:1", "--edge-weight \"cost\""),
        (
            ",a,b,c\na,0,1,1\nb,1,0,0\nc,0,0,0\n",
            "a-b:1 a-c:1",
            "each counts once",
        ),
    ] {
        let graph = read(text);
        assert_eq!(edges(&graph), expected, "{text}");
        assert!(
            matches!(&graph.warnings[..], [only] if only.contains(warning)),
            "{text}: {:?}",
            graph.warnings
        );
    }
}

#[test]
fn two_readings_are_refused_until_the_named_flag_chooses() {
    let (once, add) = (
        reader().repeats(Repeats::Once),
        reader().repeats(Repeats::Add),
    );
    let as_list = reader().format(Format::EdgeList);
    for (text, flag, settled, expected) in [
        ("2 2\n1 2 5\n2 1 3\n", "--repeats add", &add, "1-2:8"),
        ("a b 5\nb a 3\n", "--repeats add", &add, "a-b:8"),
        (",a,b\na,0,5\nb,3,0\n", "--repeats add", &add, "a-b:8"),
        ("0 1\n1 0\n1 2\n", "--repeats once", &once, "0-1:1 1-2:1"),
        ("0 1 {}\n0 1 {}\n", "--repeats add", &add, "0-1:2"),
        (
            "4 3\n1 2\n2 3\n",
            "--format edge-list",
            &as_list,
            "1-2:1 2-3:1 3-4:1",
        ),
        (
            "3 2\n0 1\n1 2\n",
            "--format edge-list",
            &as_list,
            "0-1:1 1-2:1 2-3:1",
        ),
        (
            "0 1 1\n1 0 1\n1 1 0\n",
            "--format",
            &reader().format(Format::Dense),
            "0-1:1 0-2:1 1-2:1",
        ),
    ] {
        let error = read_with(reader(), text).unwrap_err();
        assert!(error.contains(flag), "{text}: {error}");
        assert_eq!(
            edges(&read_with(settled.clone(), text).unwrap()),
            expected,
            "{text}"
        );
    }
    for text in [
        "source,target,cost\nx,y,2\n",
        "x y {'cost': 2, 'weight': 3}\n",
    ] {
        assert_eq!(
            edges(&read_with(reader().edge_weight("cost"), text).unwrap()),
            "x-y:2"
        );
        assert!(
            read_with(reader().edge_weight("price"), text)
                .unwrap_err()
                .contains("price")
        );
    }
    assert!(
        read_with(reader().edge_weight("cost"), "p edge 2 1\ne 1 2")
            .unwrap_err()
            .contains("no meaning")
    );
}

#[test]
fn mirrors_that_differ_by_rounding_are_one_edge() {
    for text in [
        ",a,b\na,0,0.1\nb,0.10000000000000002,0\n",
        "a b 0.1\nb a 0.10000001\n",
    ] {
        assert_eq!(edges(&read_with(reader(), text).unwrap()), "a-b:0.1");
    }
    for text in ["a b 0.1\nb a 0.1001\n", "a b 100000000\nb a 100000001\n"] {
        assert!(
            read_with(reader(), text)
                .unwrap_err()
                .contains("again with")
        );
    }
}

#[test]
fn a_repeated_loop_raises_no_question() {
    let graph = read_with(reader(), "a b 2\nb c 1\nb b 1\nb b 3\n").unwrap();
    assert_eq!(edges(&graph), "a-b:2 b-c:1");
    assert!(graph.warnings.concat().contains("2 edges from a vertex"));
}

#[test]
fn damaged_graphs_are_refused() {
    for (text, cause) in [
        ("a b 1\nb c 2x\nc d 1\n", "line 2"),
        ("a b 1\nb c nan\n", "line 2"),
        ("a b 2x\nb c 1\nc d 1\n", "line 1"),
        ("a b\nb c 1\nc d 1\n", "line 1"),
        ("a b 1\nb c 1\nc d\n", "line 3"),
        (
            "source,target,weight\na,b,\nb,c,1\n",
            "line 2: a cell is empty",
        ),
        ("source,target\na,b\n,c\n", "line 3"),
        ("p edge 3 3\ne 1 2\ne 2 3\n", "truncated"),
        ("p edge 3 1\ne 0 2\n", "outside 1 to 3"),
        ("p edge 99999999999 0\n", "limit"),
        ("# vartype=SPIN\n0 1 2\n", "holds a model"),
    ] {
        let error = read_with(reader(), text).unwrap_err();
        assert!(error.contains(cause), "{text}: {error}");
    }
    for text in [
        "0 1\n1 2\n2 3\n",
        "a b {}\n",
        "source,target\na,b\n",
        "p edge 2 1\ne 1 2\n",
    ] {
        assert!(
            read_with(ModelReader::new(), text)
                .unwrap_err()
                .contains("--problem"),
            "{text}"
        );
    }
}

#[test]
fn numbered_vertices_are_labelled_by_numbers() {
    assert!(
        read("10 2\n2 30\n")
            .model
            .labels()
            .eq([2, 10, 30].map(Label::Int))
    );
}
