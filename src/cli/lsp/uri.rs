//! Converts between paths and the `file:` addresses that editors give them, as in RFC 8089.

use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// How a system writes its paths.
#[derive(Clone, Copy, PartialEq, Eq)]
enum PathStyle {
    Unix,
    Windows,
}

const NATIVE: PathStyle = if cfg!(windows) { PathStyle::Windows } else { PathStyle::Unix };

/// The path of a document. One that is no file has its address for a name.
pub fn name_of(uri: &str) -> String {
    path_of(uri, NATIVE).unwrap_or_else(|| uri.to_owned())
}

/// The address of an absolute path.
pub fn uri_of(path: &Path) -> String {
    address_of(&path.to_string_lossy(), NATIVE)
}

/// Returns the path that an address names, or `None` if its scheme is not `file`. A file on another
/// host has the UNC path `//host/share/file`.
fn path_of(uri: &str, style: PathStyle) -> Option<String> {
    let (_, rest) =
        uri.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let (host, path) = match rest.strip_prefix("//") {
        Some(rest) => rest.split_at(rest.find('/').unwrap_or(rest.len())),
        None => ("", rest),
    };
    let [host, path] = [host, path].map(|part| percent_decode_str(part).decode_utf8_lossy());
    let has_drive = |path: &str| {
        style == PathStyle::Windows
            && matches!(path.as_bytes(), [letter, b':', ..] if letter.is_ascii_alphabetic())
    };
    let relative = path.trim_start_matches('/');
    Some(if has_drive(&host) {
        format!("{host}{path}")
    } else if !host.is_empty() && !host.eq_ignore_ascii_case("localhost") {
        format!("//{host}{path}")
    } else if has_drive(relative) {
        relative.to_owned()
    } else if path.starts_with("//") {
        format!("//{relative}")
    } else {
        path.into_owned()
    })
}

fn address_of(path: &str, style: PathStyle) -> String {
    let host_and_path = match style {
        PathStyle::Unix => path.to_owned(),
        PathStyle::Windows => {
            let path = path.replace('\\', "/");
            // A canonical path starts with `\\?\`, and one on another host with `\\?\UNC\`.
            match (
                path.strip_prefix("//?/UNC/"),
                path.strip_prefix("//?/"),
                path.strip_prefix("//"),
            ) {
                (Some(remote), _, _) | (None, None, Some(remote)) => remote.to_owned(),
                (None, Some(local), _) => format!("/{local}"),
                (None, None, None) => format!("/{path}"),
            }
        }
    };
    format!("file://{}", utf8_percent_encode(&host_and_path, ESCAPED))
}

#[cfg(test)]
mod tests {
    use super::PathStyle::{Unix, Windows};
    use super::*;

    #[test]
    fn every_form_of_file_address_gives_its_path() {
        for (uri, style, path) in [
            ("file:///a%20b/c.model", Unix, "/a b/c.model"),
            ("file:/a/c.model", Unix, "/a/c.model"),
            ("FILE://LocalHost/a/c.model", Unix, "/a/c.model"),
            ("file:///c:/a.model", Unix, "/c:/a.model"),
            ("file:///c%3A/a.model", Windows, "c:/a.model"),
            ("file:/C:/a.model", Windows, "C:/a.model"),
            ("file:C:/a.model", Windows, "C:/a.model"),
            ("file://C:/a.model", Windows, "C:/a.model"),
            ("file://localhost/C:/a.model", Windows, "C:/a.model"),
            ("file://host/share/a.model", Windows, "//host/share/a.model"),
            ("file://wsl%24/Debian/a.model", Windows, "//wsl$/Debian/a.model"),
            ("file:////host/share/a.model", Windows, "//host/share/a.model"),
            ("file://///host/share/a.model", Windows, "//host/share/a.model"),
        ] {
            assert_eq!(path_of(uri, style).as_deref(), Some(path), "{uri}");
        }
        assert_eq!(name_of("untitled:Untitled-1"), "untitled:Untitled-1");
    }

    #[test]
    fn every_form_of_path_gives_its_address() {
        for (path, style, uri) in [
            ("/a b/#é.model", Unix, "file:///a%20b/%23%C3%A9.model"),
            (r"C:\a.model", Windows, "file:///C%3A/a.model"),
            (r"\\?\C:\a.model", Windows, "file:///C%3A/a.model"),
            (r"\\host\share\a.model", Windows, "file://host/share/a.model"),
            (r"\\?\UNC\host\share\a.model", Windows, "file://host/share/a.model"),
        ] {
            assert_eq!(address_of(path, style), uri);
        }
    }
}
