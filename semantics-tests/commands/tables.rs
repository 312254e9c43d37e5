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
        // Aligned with spaces, below a title that names every column.
        "By age net_income plan smoker\n\n age net_income  plan smoker\n  34     1200.5  Plus    yes\n  61        900 Basic     no\n",
        "Town      Age (years)  Net income  Plan   Smoker\n--------  -----------  ----------  -----  ------\nNew York           34      1200.5  Plus   yes\nRibe               61         900  Basic  no\n",
        "Age (in years) net_income plan smoker\n34 1200.5 Plus yes\n61 900 Basic no\n",
        // With one space between cells, two spaces enclose an empty one.
        " age note net_income plan smoker\n0 34  1200.5 Plus True\n1 61 x 900 Basic False\n",
        "\"age\", \"note\", \"net_income\", \"plan\", \"smoker\"\n34, \"a, b\" , 1200.5, \"Plus\", \"yes\"\n61, 5\" pipe, 900, \"Basic\", \"no\"\n",
        // NumPy, and R's row names with commas and after a subset has been taken.
        "# age,net_income,plan,smoker\n3.4e+01,1.2005e+03,Plus,1.0e+00\n6.1e+01,9.0e+02,Basic,0.0e+00\n",
        "# age net_income plan smoker\n34.000 1200.500 Plus 1.000\n61.000 900.000 Basic 0.000\n",
        "\"age\",\"net_income\",\"plan\",\"smoker\"\n\"7\",34,1200.5,\"Plus\",TRUE\n\"Bo\",61,900,\"Basic\",FALSE\n",
        "Age [y];Net income (EUR (2020));Plan;Smoker\n34;1200,5;Plus;1,00\n61;900;Basic;0,00\n",
        "age,net_income,plan,smoker\n34,1200.5,Plus,y\n61,900,Basic,n\n,,,\nSource: a survey, 2020,,\nIt was made by post.,,,\n",
        "```csv\nage,net_income,plan,smoker\n３４,1'200.5,Plus,y\n61,900,Basic,n\n```\n",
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
        (".,1,Plus,true", "missing, which Stata and SAS write as `.`"),
        ("1,.a,Plus,true", "missing, which Stata and SAS write as `.a`"),
        ("1,#DIV/0!,Plus,true", "the error of a spreadsheet's formula"),
        ("110+,1,Plus,true", "`110+` is a range"),
        ("1,1,Plus-,true", "`Plus-` is not one of the enumerands"),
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
        ("age,net_income,plan,smoker\nyears,EUR,,yes/no\n1,1,Plus,no", "a row of units"),
        ("age  net_income  plan  smoker\n(y)  (EUR)\n1  1  Plus  no", "a row of units"),
        ("age,net_income,plan,smoker\n-,-,,\n1,1,Plus,no", "a row of units"),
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
    let shrinking = "float change = -0.2; int n = intify(10.0 ^ 2.0 * (1.0 + change));
        type T { watched int x = 0; void iterate(int t) {} }";
    assert_eq!(eval(shrinking, "--create 'n of T()'").stdout.lines().count(), 80);
    assert_eq!(eval(model, "--create 'm of T()' --set n=4").stdout.lines().count(), 12);
    eval(model, "--create 'n of T()' --set n=-1").has_one_error(&["negative"]);
    eval(model, "--create 'lot of T()'").has_one_error(&["not known before the run"]);
    eval(model, "--create 'f of T()'").has_one_error(&["not an `int`"]);
    eval(model, "--create 'n of T()' --set n=200000000").has_one_error(&["too-many-objects"]);
}

/// Reads one column `x` of a table, and gives its values with a space between them.
fn column(ty: &str, table: &str) -> Ran {
    let model = format!(
        "enum Job {{ FullTime, PartTime, Aged18_24, Total }}
        type T {{ watched {ty} own; void T({ty} x) {{ own = x; }} void iterate(int t) {{}} }}"
    );
    let folder = Folder::with_model(model).file("t.csv", table);
    let ran = folder.run("eval m.model --create-from T=t.csv --engine vm");
    let values = Vec::from_iter(ran.stdout.lines().map(|line| line.split_once(": ").unwrap().1));
    Ran { stdout: values.join(" "), ..ran }
}

#[track_caller]
fn assert_warns(ran: &Ran, values: &str, phrases: &[&str]) {
    ran.says(0, phrases);
    assert_eq!(ran.stderr.matches("warning[suspect-table]").count(), 1, "{}", ran.stderr);
    assert_eq!(ran.stdout, values);
}

#[test]
fn a_quotation_that_is_never_closed_is_an_error_at_its_opening_mark() {
    let many_rows = "3,an ordinary remark\n".repeat(900_000);
    for (table, place) in [
        ("x,note\n1,a\n2,\"moved\n3,b\n", "t.csv:3:3"),
        ("x,note\n1,a\n2,\"moved", "t.csv:3:3"),
        ("x,\"note\n1,a\n", "t.csv:1:3"),
        ("x,a,b\n1,\"two\nlines\", \"open\n2,a,b\n", "t.csv:3:9"),
        // The next mark belongs to another cell.
        ("x,note\n1,\"moved\n2,b\n3,\"c\"\n", "t.csv:2:3"),
        ("x,note\n1,\"moved\n2,5\" pipe\n", "t.csv:2:3"),
        ("x,\"note\n1,a\n2,\"b\"\n3,c\n", "t.csv:1:3"),
        (&format!("x,note\n1,\"moved\n{many_rows}"), "t.csv:2:3"),
    ] {
        column("int", table).has_one_error(&["never closed", place]);
    }
}

#[test]
fn a_quoted_cell_of_several_lines_is_suspect_only_if_they_look_like_rows() {
    let ditto_marks = "x\ttown\n1\t\"\n2\t\"\n3\t\"\n4\t\"\n5\tRibe\n";
    assert_warns(&column("int", ditto_marks), "1 3 5", &["t.csv:2:3", "line 3", "1 later row"]);
    assert_warns(&column("int", "town,x\n\",1\n\",2\n"), "2", &["t.csv:2:1"]);
    column("int", "x,address\n1,\"2 High St,\nLeeds, UK\"\n2,none\n").prints("1 2");
    column("int", "note,x\n\"a,\nb\",1\n").prints("1");
}

#[test]
fn any_cell_can_settle_the_decimal_mark() {
    column("int", "x\n\"20,500\"\n\"1,041,250\"\n").prints("20500 1041250");
    column("int", "x\n20.500\n1.041.250\n").prints("20500 1041250");
    column("float", "x,rate\n\"-20,500\",0.25\n").prints("-20500.0");
    column("float", "x;rate\n20.000;12,5 %\n1,250;3\n").prints("20000.0 1.25");
    column("float", "x,date\n1.250,01.02.2024\n").prints("1.25");

    let by_other_column = column("int", "x\trate\n20.000\t0,25\n");
    assert_warns(&by_other_column, "20000", &["`20.000` is read as 20000", "`0,25` in line 2"]);
    assert_warns(&column("int", "x\tn\n20.000\t1\n"), "20", &["between thousands"]);
    column("float", "x\ta\tb\n1.250\t0,5\t0.5\n").has_one_error(&["could be 1.250 or 1250"]);
    column("int", "x,rate\n3.000,0.25\n3.500,1\n").has_one_error(&["t.csv:3:1", "not a whole"]);
}

#[test]
fn a_cell_too_many_is_a_row_name_only_with_quotes_or_a_warning() {
    column("int", "\"x\"\n\"3\" 61\n\"7\" 62\n").prints("61 62");
    column("int", "\"x\",\"y\"\n\"a\",61,\n\"b\",62,5\n\"c\",63,5\n").prints("61 62 63");
    assert_warns(&column("int", "x;y\n1;30;5\n2;50;7\n"), "30 50", &["t.csv:2:1", "row name"]);
    assert_warns(&column("int", "\"x\",\"y\"\n\"1\",\"30\",\"5\"\n"), "30", &["row name"]);
    // Row names differ from one another, and every row has one.
    column("int", "x,y\n1,0,5\n1,0,7\n").has_one_error(&["t.csv:2:", "this row has 3 cells"]);
    column("int", "x,y\n1,0,5\n2,7\n3,8\n").has_one_error(&["t.csv:2:", "this row has 3 cells"]);
    column("int", "x,y\n1,5,\n2,7,\n").prints("1 2");
}

#[test]
fn a_row_of_totals_is_never_taken_in_silence() {
    let left_out = ["t.csv:4:", "left out"];
    assert_warns(&column("int", "place,x\nN,20\nS,40\nTotal,60\n"), "20 40", &left_out);
    assert_warns(
        &column("float", "place,x\nN,0.33\nS,0.67\nAll places,1\n"),
        "0.33 0.67",
        &left_out,
    );
    assert_warns(&column("int", "x,y\n20,1\n40,2\nSum,3\n"), "20 40", &left_out);

    let kept = "is read like any other row";
    assert_warns(&column("int", "place,x\nN,20\nS,40\nMean,30\n"), "20 40 30", &[kept]);
    assert_warns(
        &column("int", "place,x\nTotal,60\nN,20\nS,40\n"),
        "60 20 40",
        &["t.csv:2:", kept],
    );
    assert_warns(&column("int", "place,x\nN,20\nS,40\n,60\n"), "20 40 60", &[kept]);
    assert_warns(&column("int", "x\n1\n2\n3\n4\n5\n15\n"), "1 2 3 4 5 15", &[kept]);

    column("int", "x\n1\n2\n3\n").prints("1 2 3");
    column("Job", "x\nFullTime\nTotal\n").prints("FullTime Total");
}

#[test]
fn a_footnote_is_left_out_but_a_damaged_row_is_not() {
    column("int", "x\n1\n5\n\nSource: a survey\n").prints("1 5");
    column("int", "x y\n1 2\n5 6\n\n* From the 2020 census\n").prints("1 5");
    let unlabelled = column("int", "x,y\n1,2\n\nFrom a survey\n");
    assert_warns(&unlabelled, "1", &["t.csv:4:", "footnote"]);
    assert_warns(&column("int", "x,y\n1,2\n\nFrom a survey, rounded\n"), "1", &["footnote"]);

    column("int", "x,y\n1,2\n\nNote: new\n3,4\n").has_one_error(&["t.csv:4:", "more rows of data"]);
    column("int", "name,x\nAl,1\n\nBo,NA\n").has_one_error(&["t.csv:4:", "missing"]);
    column("int", "x,y\n1,2\n\n3\n").has_one_error(&["t.csv:4:", "this row has 1 cell"]);
    column("int", "x\n1\n\n2\n").has_one_error(&["t.csv:3:", "missing"]);
    column("Job", "x\nFullTime\n\nPart tme\n").has_one_error(&["t.csv:4:", "`Part tme`"]);
}

#[test]
fn a_label_names_an_enumerand_with_any_separators_between_its_words() {
    column("Job", "x\nFull time\npart-time\nFULL_TIME\nAged 18-24\n")
        .prints("FullTime PartTime FullTime Aged18_24");
    column("Job", "x\nAged 1824\n").has_one_error(&["not one of the enumerands"]);
}
