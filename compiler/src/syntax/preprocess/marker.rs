//! Line markers: `# 12 "file" 1` and `#line 12 "file"`.

/// Says where the next line comes from.
#[derive(Clone)]
pub(super) struct Marker {
    pub(super) line: usize,
    /// A directive that a user wrote may have none.
    pub(super) name: Option<String>,
    /// Whether the preprocessor says that an `#include` starts here.
    pub(super) enters: bool,
    /// Whether it says that one has ended.
    pub(super) returns: bool,
}

impl Marker {
    /// The marker that `line` is, if it is one whose number is written out.
    pub(super) fn parse(line: &str) -> Option<Self> {
        let rest = line.strip_prefix('#')?.trim_start();
        let rest = rest.strip_prefix("line").unwrap_or(rest).trim();
        let (number, rest) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
        let quoted = rest.trim_start().strip_prefix('"').and_then(|it| it.rsplit_once('"'));
        let flag = quoted.and_then(|(_, flags)| flags.split_whitespace().next());
        Some(Self {
            line: number.parse::<u32>().ok()? as usize,
            name: quoted.map(|(name, _)| unescape(name)),
            enters: flag == Some("1"),
            returns: flag == Some("2"),
        })
    }

    /// Whether it names no file, but something such as `<built-in>` or `<stdin>`.
    pub(super) fn is_built_in(&self) -> bool {
        self.name.as_ref().is_some_and(|name| name.starts_with('<') && name.ends_with('>'))
    }
}

/// What the inside of a C string stands for. Some preprocessors write bytes in octal.
fn unescape(quoted: &str) -> String {
    let mut bytes = Vec::new();
    let mut rest = quoted.as_bytes();
    loop {
        let (byte, length) = match *rest {
            [b'\\', a @ b'0'..=b'3', b @ b'0'..=b'7', c @ b'0'..=b'7', ..] => {
                ((a - b'0') << 6 | (b - b'0') << 3 | (c - b'0'), 4)
            }
            [b'\\', b'n', ..] => (b'\n', 2),
            [b'\\', escaped @ (b'\\' | b'"'), ..] => (escaped, 2),
            [byte, ..] => (byte, 1),
            [] => return String::from_utf8_lossy(&bytes).into_owned(),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
}
