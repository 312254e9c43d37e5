//! JSON-RPC: what the body of a message means, and the messages that the server sends.

use serde_json::{Value, json};

/// A message from the editor.
pub enum Incoming {
    Request {
        id: Value,
        method: String,
        params: Value,
    },
    Notification {
        method: String,
        params: Value,
    },
    /// The answer to a request of the server's, none of which needs one.
    Response,
    /// A malformed message, which is answered with the error. The id is null if the message has no
    /// usable one.
    Invalid {
        id: Value,
        error: RequestError,
    },
}

/// Why a request has no result.
#[derive(Debug, thiserror::Error)]
pub enum RequestError {
    #[error("the message cannot be read: {0}")]
    Unreadable(String),
    #[error(
        "a message must be an object with a `method`, and any `id` must be a number or a string"
    )]
    NotARequest,
    #[error("simref is not initialised: send `initialize` first")]
    NotInitialized,
    #[error("simref is initialised already")]
    AlreadyInitialized,
    #[error("simref has shut down")]
    ShutDown,
    #[error("simref has no `{0}`")]
    UnknownMethod(String),
    #[error("the parameters are wrong: {0}")]
    InvalidParams(#[from] serde_json::Error),
    #[error("the text has changed since this fix was offered")]
    ContentModified,
}

impl RequestError {
    /// The number that JSON-RPC or the Language Server Protocol gives to the error.
    fn code(&self) -> i32 {
        match self {
            Self::Unreadable(_) => -32700,
            Self::NotARequest | Self::AlreadyInitialized | Self::ShutDown => -32600,
            Self::UnknownMethod(_) => -32601,
            Self::InvalidParams(_) => -32602,
            Self::NotInitialized => -32002,
            Self::ContentModified => -32801,
        }
    }
}

impl Incoming {
    pub fn parse(mut body: Vec<u8>) -> Self {
        replace_lone_surrogates(&mut body);
        let invalid = |error| Self::Invalid { id: Value::Null, error };
        let mut fields = match serde_json::from_str(&String::from_utf8_lossy(&body)) {
            Ok(Value::Object(fields)) => fields,
            Ok(_) => return invalid(RequestError::NotARequest),
            Err(error) => return invalid(RequestError::Unreadable(error.to_string())),
        };
        let params = fields.remove("params").unwrap_or_default();
        let is_response = fields.contains_key("result") || fields.contains_key("error");
        match (fields.remove("method"), fields.remove("id")) {
            (None, _) if is_response => Self::Response,
            (Some(Value::String(method)), None) => Self::Notification { method, params },
            (method, Some(id @ (Value::Number(_) | Value::String(_)))) => match method {
                Some(Value::String(method)) => Self::Request { id, method, params },
                _ => Self::Invalid { id, error: RequestError::NotARequest },
            },
            _ => invalid(RequestError::NotARequest),
        }
    }
}

/// Replaces each half of a surrogate pair that lacks its other half with U+FFFD. An editor's text can
/// hold one, and a Rust string cannot. Both are one UTF-16 unit, so no position moves.
fn replace_lone_surrogates(json: &mut [u8]) {
    const ESCAPE_LENGTH: usize = r"\ud800".len();
    let mut at = 0;
    while at < json.len() {
        at += match json[at..] {
            [b'\\', ..] => match escaped_unit(&json[at..]) {
                Some(0xD800..=0xDBFF)
                    if matches!(
                        escaped_unit(&json[at + ESCAPE_LENGTH..]),
                        Some(0xDC00..=0xDFFF)
                    ) =>
                {
                    2 * ESCAPE_LENGTH
                }
                Some(0xD800..=0xDFFF) => overwrite(&mut json[at..], r"\ufffd"),
                // The escaped character may be a backslash, which starts no escape of its own.
                _ => 2,
            },
            // Some editors write a surrogate unescaped, as if UTF-8 could encode it.
            [0xED, 0xA0..=0xBF, 0x80..=0xBF, ..] => overwrite(&mut json[at..], "\u{fffd}"),
            _ => 1,
        };
    }
}

/// The UTF-16 unit of the `\uXXXX` at the start of these bytes, if there is one.
fn escaped_unit(bytes: &[u8]) -> Option<u16> {
    let digits = bytes.strip_prefix(br"\u")?.get(..4)?;
    u16::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
}

/// Writes a text over the start of these bytes, and returns its length.
fn overwrite(bytes: &mut [u8], text: &str) -> usize {
    bytes[..text.len()].copy_from_slice(text.as_bytes());
    text.len()
}

pub fn response(id: Value, result: Result<Value, RequestError>) -> Value {
    match result {
        Ok(result) => json!({"jsonrpc": "2.0", "id": id, "result": result}),
        Err(error) => {
            let error = json!({"code": error.code(), "message": error.to_string()});
            json!({"jsonrpc": "2.0", "id": id, "error": error})
        }
    }
}

pub fn notification(method: &str, params: Value) -> Value {
    json!({"jsonrpc": "2.0", "method": method, "params": params})
}

pub fn request(id: &str, method: &str, params: Value) -> Value {
    json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params})
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_lone_surrogates_are_replaced() {
        let cases: [(&[u8], &str); 7] = [
            (br#""\ud800""#, "\u{fffd}"),
            (br#""\uDC00\uD800x""#, "\u{fffd}\u{fffd}x"),
            (br#""\ud83d\ude86""#, "🚆"),
            (br#""\ud800\ud83d\ude86\ude86""#, "\u{fffd}🚆\u{fffd}"),
            (br#""\\ud800\\\ud800\n""#, "\\ud800\\\u{fffd}\n"),
            (br#""\ud800\u0041""#, "\u{fffd}A"),
            (b"\"\xED\xA0\x80\xED\x9F\xBF\"", "\u{fffd}\u{d7ff}"),
        ];
        for (json, expected) in cases {
            let mut json = json.to_vec();
            replace_lone_surrogates(&mut json);
            assert_eq!(serde_json::from_slice::<String>(&json).unwrap(), expected);
        }
    }
}
