//! LP and MPS files in the dialects of the modelling tools, and the LP that we write.

mod common;

use common::MPS;
use isoweight_formats::{Format, ModelReader, write_lp};
use isoweight_model::{ConstrainedModel, Constraints, Label, Model, Sense, Vartype};

fn read(text: &str) -> Result<ConstrainedModel, String> {
    let posed = ModelReader::new().read_problem_from(text.as_bytes(), "file");
    posed
        .map(|posed| posed.problem)
        .map_err(|error| error.to_string())
}

/// Each feasible state with its objective.
fn objectives(problem: &ConstrainedModel) -> Vec<(u64, f64)> {
    let listed = problem.enumerate().unwrap();
    let values = listed
        .energies()
        .iter()
        .map(|&energy| problem.objective(energy));
    listed.states().iter().copied().zip(values).collect()
}

/// 7.5 + 2a − b + 4c + 3ab, with two ones.
const TWO_OF_THREE: [(u64, f64); 3] = [(0b011, 11.5), (0b101, 13.5), (0b110, 10.5)];

#[test]
fn each_dialect_of_lp_gives_the_same_problem() {
    let dialects = [
        (
            "\\ Model m\nMinimize\n 2 x[0,north] - x[-1] + 4 New-York + 7.5 Constant\n\
             + [ 6 x[0,north] * x[-1] ] / 2\nSubject To\n cap[a-1]: x[0,north] + x[-1] + New-York = 2\n\
             Bounds\n Constant = 1\nBinaries\n x[0,north] x[-1] New-York\nEnd\n",
            ["x[0,north]", "x[-1]", "New-York"],
        ),
        (
            "\\* Source *\\\nmin\nf:\n+7.5 ONE_VAR_CONSTANT\n+2 x(0)\n-1 x(1)\n+4 x(2)\n+ [\n+6 x(0) * x(1)\n] / 2\n\
             s.t.\nc_e_n_:\n+1 x(0)\n+1 x(1)\n+1 x(2)\n= 2\nc_e_ONE_VAR_CONSTANT:\nONE_VAR_CONSTANT = 1.0\n\
             bounds\n 0 <= x(0) <= 1\nbinary\n x(0)\n x(1)\n x(2)\nend\n",
            ["x(0)", "x(1)", "x(2)"],
        ),
        (
            "minimize\nobj: 7.5 + 2 a - 1 b + 4 c + 0 idle + [ 6 a*b ]/2\nsubject to\nc1: 1 a + 1 b + 1 c = 2\n\
             Bounds\n0 <= a <= 1\nb <= 1\nc <= 1\nidle free\nGeneral\na\nb\nc\nEnd\n",
            ["a", "b", "c"],
        ),
        (
            "Minimize\n obj: 2x[0]-x[1]+4x[2]+[6x[0]*x[1]]/2+7.5\nLazy Constraints\n x[0]+x[1]+x[2]=2\n\
             Binary\n x[0] x[1] x[2]\nEnd",
            ["x[0]", "x[1]", "x[2]"],
        ),
    ];
    for (text, labels) in dialects {
        let problem = read(text).unwrap();
        assert_eq!(objectives(&problem), TWO_OF_THREE, "{text}");
        assert!(
            problem.model().labels().eq(labels.map(Label::from)),
            "{text}"
        );
        assert_eq!(problem.weight(), Some(2));
    }
}

#[test]
fn a_slack_is_a_range_and_any_other_variable_is_refused() {
    let lp = |cost: &str, row: &str, bound: &str| {
        read(&format!(
            "Min\n a + b + c {cost}\nst\n r: a + b + c {row}\nBounds\n {bound}\nBin\n a b c\nEnd"
        ))
    };
    for (row, bound) in [
        ("+ s = 2", "s <= 1"),
        ("- s = 1", "0 <= s <= 1"),
        ("- 2 s = 0", "0.5 <= s <= 1"),
    ] {
        let ones: Vec<f64> = objectives(&lp("", row, bound).unwrap())
            .iter()
            .map(|pair| pair.1)
            .collect();
        assert_eq!(ones, [1.0, 1.0, 2.0, 1.0, 2.0, 2.0], "{row}");
    }
    for (cost, row, bound) in [
        ("+ s", "+ s = 2", "s <= 1"),
        ("", "+ s = 2", ""),
        ("", "+ s = 2\n a - s >= 0", "s <= 1"),
        ("", "+ s = 2", "s <= 2\nGeneral\n s"),
    ] {
        assert!(
            lp(cost, row, bound)
                .unwrap_err()
                .contains("\"s\" is not declared binary"),
            "{row}"
        );
    }
    let general = lp(
        "",
        "= 1",
        "a <= 1\nGeneral Constraints\n g: a = MAX ( b , c )",
    );
    assert!(general.unwrap_err().contains("line 8"));
}

#[test]
fn each_spelling_of_mps_gives_the_same_problem() {
    for (old, new) in [
        ("", ""),
        ("QUADOBJ\n a b 3", "QMATRIX\n a b 3\n b a 3"),
        ("QUADOBJ\n a b", "QSECTION cost\n b a"),
        (" rhs cost", " cost"),
        (" rhs cost", "RHS cost"),
        ("BV bnd a\n UP bnd b", "BV a\n UI b"),
        ("NAME m\n", "* a note\n"),
        (
            "ROWS\n N cost\n N other",
            "OBJNAME\n cost\nROWS\n N other\n N cost",
        ),
        ("-7.5", "-0.75D+01"),
    ] {
        let text = MPS.replace(old, new);
        let posed = ModelReader::new()
            .read_problem_from(text.as_bytes(), "")
            .unwrap();
        assert_eq!(objectives(&posed.problem), TWO_OF_THREE, "{text}");
        assert_eq!(
            (posed.format, posed.problem.sense()),
            (Some(Format::Mps), Sense::Minimise)
        );
    }
    for start in [
        "NAME m\nOBJSENSE\n    MAX\n",
        "NAME\nOBJSENSE MAXIMIZE\n",
        "*SENSE:Maximize\nNAME m\n",
    ] {
        let problem = read(&MPS.replace("NAME m\n", start)).unwrap();
        assert_eq!(
            (objectives(&problem), problem.sense()),
            (TWO_OF_THREE.to_vec(), Sense::Maximise)
        );
    }
}

#[test]
fn fixed_mps_may_have_blanks_in_names() {
    let card = |kind: &str, first: &str, second: &str, value: &str| {
        format!(" {kind:2} {first:8}  {second:8}  {value:>12}\n")
    };
    let text = [
        "NAME          TWO WORDS\nROWS\n",
        &card("N", "THE COST", "", ""),
        "COLUMNS\n",
        &card("", "SITE 1", "THE COST", "2.5"),
        "RHS\n",
        &card("", "", "THE COST", "1"),
        "BOUNDS\n",
        &card("BV", "B", "SITE 1", ""),
        "ENDATA\n",
    ];
    let problem = read(&text.concat()).unwrap();
    assert_eq!(objectives(&problem), [(0, -1.0), (1, 1.5)]);
    assert_eq!(problem.model().label(0), "SITE 1".into());
}

#[test]
fn the_range_of_an_mps_row_reaches_the_right_way() {
    for (kind, range, ones) in [
        ("E", 1, 2..=3),
        ("E", -1, 1..=2),
        ("L", -1, 1..=2),
        ("G", -1, 2..=3),
    ] {
        let ranged = MPS.replace("BOUNDS", &format!("RANGES\n rng pick {range}\nBOUNDS"));
        let problem = read(&ranged.replace(" E pick", &format!(" {kind} pick"))).unwrap();
        assert_eq!(problem.constraints().groups()[0].count, ones.into());
    }
}

#[test]
fn mps_that_solvers_would_read_differently_is_refused() {
    for (old, new, cause) in [
        ("QUADOBJ", "QMATRIX", "both triangles"),
        (" a b 3", " a b 3\n b a 3", "one triangle"),
        ("QUADOBJ", "QCMATRIX pick", "QCMATRIX"),
        ("QUADOBJ", "QSECTION pick", "is quadratic"),
        ("UP bnd b 1", "UP bnd b 2", "\"b\" is not declared binary"),
        ("UP bnd b 1", "LO bnd b 0", "\"b\" is not declared binary"),
        ("UP bnd b 1", "SC bnd b 1", "\"SC\""),
        ("UP bnd", "UP more", "second set"),
        ("a cost 2", "a cots 2", "line 8: no row is named \"cots\""),
        ("a cost 2", "a cost 2,5", "not a number"),
        ("ENDATA\n", "", "truncated"),
    ] {
        let error = read(&MPS.replace(old, new)).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_written_problem_comes_back_whole_whatever_its_labels() {
    let texts = [
        "End",
        "a + b",
        "x[0]",
        "x(0)",
        "7",
        "\nBinary\n",
        "inflow",
        "e1",
        "\\",
        "",
        "é",
    ];
    let labels = texts.map(Label::from).into_iter().chain([Label::Int(7)]);
    let glass = isoweight_model::generate::spin_glass(12, 3, 0).unwrap();
    let model = glass.with_labels(labels).unwrap();
    let rules = Constraints::new()
        .total(4..=6)
        .group("Subject To", 0..4, 1..=2)
        .group("total", 4..8, 2..)
        .group("c: >= 1", [8, 9], ..=1)
        .fix(11, true);
    let problem = model.subject_to(rules).unwrap().with_sense(Sense::Maximise);

    let mut text = Vec::new();
    write_lp(&problem, &mut text).unwrap();
    let again = read(std::str::from_utf8(&text).unwrap()).unwrap();
    let (before, after) = (objectives(&problem), objectives(&again));
    assert_eq!(
        (after.len(), again.sense()),
        (before.len(), Sense::Maximise)
    );
    // Turning spins into bits rounds.
    assert!(
        before
            .iter()
            .zip(after)
            .all(|(a, b)| a.0 == b.0 && (a.1 - b.1).abs() < 1e-13)
    );
    assert!(again.model().labels().eq(model.labels()));
    let group = &again.constraints().groups()[1];
    assert_eq!(
        (group.name.as_str(), group.count),
        ("Subject To", (1..=2).into())
    );
}

#[test]
fn a_model_with_no_terms_or_rules_is_written_too() {
    let model = Model::builder(Vartype::Binary, 2).build().unwrap();
    let mut text = Vec::new();
    write_lp(&model.subject_to(Constraints::new()).unwrap(), &mut text).unwrap();
    assert_eq!(
        read(std::str::from_utf8(&text).unwrap()).unwrap().model(),
        &model
    );
}
