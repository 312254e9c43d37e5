//! Populations from tables, and from globals.

use crate::support::{Folder, Ran, eval};

const PERSON: &str = "enum Plan { Basic, Plus }
    type Person { watched int a; watched float i; watched Plan p; watched bool s;
        void Person(int age, float net_income, Plan plan, bool smoker) {
            a = age; i = net_income; p = plan; s = smoker;
        }
        void iterate(int t) {}
    }";

const HEADING: &str = "age,net_income,plan,smoker\n";
const ROWS: &str = "iteration,type,index,a,i,p,s
1,Person,0,34,1200.5,Plus,true
1,Person,1,61,900.0,Basic,false
";

fn people(table: impl AsRef<[u8]>, flags: &str) -> Ran {
    let folder = Folder::with_model(PERSON).file("p.csv", table);
    folder.run(&format!("eval m.model --create-from Person=p.csv --format wide {flags}"))
}

#[test]
fn a_table_is_read_however_it_was_saved() {
    for table in [
        "age,net_income,plan,smoker\n34,1200.5,Plus,true\n61,900,Basic,false",
        "age,net_income,plan,smoker\r34,\"1,200.50\",Plus,1\r61,900,Basic,0\r\r",
        "\u{feff}sep=;\r\nName;Plan;Age;Net Income;Smoker\r\nA;plus;34;1.200,5;TRUE\r\n;;;;\r\nB;BASIC;61;900;FALSE\r\n",
        "age;net_income;plan;smoker\n34;1\u{a0}200,5;Plus;VRAI\n61;900;Basic;FAUX\n",
        // R's `write.csv` and `write.table`, and pandas.
        "\"\",\"age\",\"net.income\",\"plan\",\"smoker\"\n\"1\",34,1200.5,\"Plus\",TRUE\n\"2\",61,9e+02,\"Basic\",FALSE\n",
        "\"age\" \"net.income\" \"plan\" \"smoker\"\n\"1\" 34 1200.5 \"Plus\" T\n\"2\" 61 900 \"Basic\" F\n",
        ",age,net_income,plan,smoker,note\n0,34.0,1200.5,Plus,True,\"a\nb\"\n1,61.0,900.0,Basic,False,\n",
        "Survey of age and plan\n\nage\tnet_income\tplan\tsmoker\n 34 \t1.2005E3\tPlus\tyes\n61\t900\tBasic\tno\n",
    ] {
        people(table, "").prints(ROWS);
        people(Vec::from_iter(table.encode_utf16().flat_map(u16::to_le_bytes)), "").prints(ROWS);
    }
    people(b"n\xe6vn,age,net_income,plan,smoker\n\xf8,34,1200.5,Plus,y\n\xe5,61,900,Basic,n\n", "")
        .prints(ROWS);
}

#[test]
fn every_engine_and_a_trace_read_the_same_cells() {
    let table = format!("{HEADING}34,1200.5,Plus,true\n61,900,Basic,false\n");
    for engine in ["vm", "vm-O0", "rules"] {
        people(&table, &format!("--engine {engine}")).prints(ROWS);
    }
    let folder = Folder::with_model(PERSON).file("p.csv", &table);
    let ran =
        folder.run("trace m.model --create-from Person=p.csv --object Person:1 --iteration 0");
    assert!(ran.stdout.contains("900.0"), "{}", ran.stderr);
    folder.run("eval m.model --create-from Person=p.csv -o p.csv").says(2, &["is a source"]);

    // A program's own flags name files beside it.
    let own = format!("// args: --create-from Person=p.csv\n{PERSON}");
    let folder = Folder::new().file("in/m.model", own).file("in/p.csv", table);
    assert!(folder.run("diff in --engine rules").stdout.contains("1 agreed"));
}

#[test]
fn a_bad_or_ambiguous_cell_is_named() {
    for (row, said) in [
        (",1,Plus,true", "column 1, `age`: the value is missing"),
        ("NA,1,Plus,true", "the value is missing"),
        ("3.5,1,Plus,true", "`3.5` is not a whole number"),
        ("99999999999999999999,1,Plus,true", "is not a whole number"),
        ("1,inf,Plus,true", "`inf` is not a number"),
        ("1,1 2,Plus,true", "`1 2` is not a number"),
        ("1,12%,Plus,true", "column 2, `net_income`"),
        ("1,\"1,200\",Plus,true", "could be 1.200 or 1200"),
        ("1,1,Plos,true", "did you mean `Plus`?"),
        ("1,1,Plus,2", "not true or false"),
        ("1,1,5,Plus,true", "this row has 5 cells"),
        ("1,1", "this row has 2 cells"),
    ] {
        people(format!("{HEADING}1,1,Basic,no\n{row}\n"), "").has_one_error(&["p.csv:3:", said]);
    }
    people("age;net_income;plan;smoker\n1;1.200;Plus;no\n", "").has_one_error(&["could be"]);
}

#[test]
fn a_table_that_does_not_fit_the_type_is_refused() {
    for (table, said) in [
        ("", "the table is empty"),
        (HEADING, "no rows"),
        ("agee,net_income,plan,smoker\n1,1,Plus,no", "should `agee` be called `age`?"),
        ("Age,AGE,net_income,plan,smoker\n1,1,1,Plus,no", "columns 1 and 2 could both be `age`"),
        ("PK\u{3}\u{4}", "save it as CSV"),
    ] {
        people(table, "").has_one_error(&[said]);
    }
    eval(PERSON, "--create-from Person=none.csv").has_one_error(&["none.csv"]);
    eval(PERSON, "--create-from Persn=p.csv").has_one_error(&["did you mean `Person`?"]);
}

#[test]
fn a_global_counts_objects_if_it_is_known_before_the_run() {
    let model = "int n = 2; int m = 3 * n; int lot = 1 ... 2; float f = 1.0;
        type T { watched int x = 0; void iterate(int t) {} }";
    assert_eq!(eval(model, "--create 'm of T()' --set n=4").stdout.lines().count(), 12);
    eval(model, "--create 'n of T()' --set n=-1").has_one_error(&["negative"]);
    eval(model, "--create 'lot of T()'").has_one_error(&["not known before the run"]);
    eval(model, "--create 'f of T()'").has_one_error(&["not an `int`"]);
    eval(model, "--create 'n of T()' --set n=200000000").has_one_error(&["too-many-objects"]);
}
