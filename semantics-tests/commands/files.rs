//! Files as people save them give the same result as clean ones.

use crate::support::{COUNTED, COUNTER, Folder, eval};

/// The text, after a line of comment, in each encoding with each line ending.
fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let mut forms = Vec::new();
    for ending in ["\n", "\r\n", "\r"] {
        let plain = format!("// café – 5 €…\n{text}").replace('\n', ending);
        forms.push(encoding_rs::WINDOWS_1252.encode(&plain).0.into_owned());
        for text in [format!("\u{feff}{plain}"), plain] {
            forms.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            forms.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
            forms.push(text.into_bytes());
        }
    }
    forms
}

#[test]
fn every_form_runs_as_a_file_as_an_import_and_from_a_pipe() {
    for form in saved_forms(COUNTER) {
        let folder = Folder::with_model(&form).file("main.model", "import \"m.model\";");
        folder.run("eval m.model").prints(COUNTED);
        folder.run("eval main.model").prints(COUNTED);
        folder.pipe(form, "eval -").prints(COUNTED);
    }
}

#[test]
fn every_form_gets_the_same_diagnostic() {
    let forms = saved_forms("int a = 1;\n/* é */ int b = c;\n");
    let first = eval(&forms[0], "");
    first.has_one_error(&["m.model:3:17", "/* é */"]);
    for form in forms {
        assert_eq!(eval(form, "").stderr, first.stderr);
    }
}

#[test]
fn a_file_can_end_in_any_way() {
    for end in ["", " // no newline", "\n\n\n", "\r\n\u{1a}"] {
        eval(format!("{}{end}", COUNTER.trim_end()), "").prints(COUNTED);
    }
}

#[test]
fn any_space_is_a_space() {
    for space in ["\t", "\u{a0}", "\u{2009}", "\u{202f}", "\u{3000}", "\u{c}"] {
        eval(COUNTER.replace(' ', space), "").prints(COUNTED);
    }
    let text = COUNTER.replace(' ', "\u{a0}");
    eval(encoding_rs::WINDOWS_1252.encode(&text).0, "").prints(COUNTED);
}

#[test]
fn joined_files_keep_their_byte_order_marks() {
    eval(format!("\u{feff}int other;\n\u{feff}{COUNTER}"), "").prints(COUNTED);
}

#[test]
fn an_import_path_can_have_backslashes_spaces_and_accents() {
    for path in [r"my lib\zähler.model", r"my lib\\zähler.model", r".\my lib/zähler.model"] {
        let folder = Folder::with_model(format!("import \"{path}\";"));
        folder.file("my lib/zähler.model", COUNTER).run("eval m.model").prints(COUNTED);
    }
}

#[test]
fn a_pasted_character_is_named_with_its_replacement() {
    for (text, name, fix) in [
        ("int n = 2 − 1;", "U+2212 MINUS SIGN", "`-`"),
        ("int n = 2 – 1;", "U+2013 EN DASH", "`-`"),
        ("int n = 1…6;", "U+2026 HORIZONTAL ELLIPSIS", "`...`"),
        ("int n = 2 ∗ 3;", "U+2217 ASTERISK OPERATOR", "`*`"),
        ("int n = 2×3;", "U+00D7 MULTIPLICATION SIGN", "`*`"),
        ("int n = 2ˆ3;", "U+02C6", "`^`"),
        ("bool b = 1 ≤ 2;", "U+2264", "`<=`"),
        ("ﬂoat x = 1.0;", "LIGATURE FL", "`fl`"),
        ("int n\u{200b} = 1;", "ZERO WIDTH SPACE", "delete it"),
        ("int n = 1；", "FULLWIDTH SEMICOLON", "`;`"),
        ("import “a.model”;", "LEFT DOUBLE QUOTATION MARK", "`\"`"),
        ("import \"a.model”;", "RIGHT DOUBLE QUOTATION MARK", "`\"`"),
        ("import ‘a.model’;", "LEFT SINGLE QUOTATION MARK", "`\"`"),
    ] {
        eval(text, "").has_one_error(&["[pasted-character]", name, fix]);
        eval(format!("// {text}\n{COUNTER}"), "").prints(COUNTED);
    }
    eval(b"int n = 1 \x85 6;", "").has_one_error(&["HORIZONTAL ELLIPSIS"]);
}

#[test]
fn an_empty_file_is_a_library() {
    for contents in ["", "\u{feff}", "// nothing yet"] {
        eval(contents, "").says(0, &["warning[no-create]"]);
    }
}

#[test]
fn a_binary_file_is_refused() {
    eval(b"PK\x03\x04\x14\0\0\0\x08\0", "").says(2, &["not plain text"]);
}
