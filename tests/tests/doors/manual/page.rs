//! The pages of the manual, and their fenced blocks.

use std::path::PathBuf;
use std::{env, fs};

use backfix_tests::workspace::{files, repository};

pub struct Page {
    pub path: PathBuf,
    /// The lines outside the blocks.
    pub prose: String,
    pub blocks: Vec<Block>,
}

pub struct Block {
    /// The file and the line, for messages.
    pub place: String,
    /// The words after the opening fence. The first one is the language.
    tags: Vec<String>,
    pub text: String,
}

/// The README and all of `docs`, or only the page that `BACKFIX_PAGE` names.
pub fn pages() -> Vec<Page> {
    let mut paths = files(&repository().join("docs"), "md");
    paths.push(repository().join("README.md"));
    if let Some(name) = env::var_os("BACKFIX_PAGE") {
        paths.retain(|path| path.file_stem() == Some(&name));
    }
    assert!(!paths.is_empty(), "there is no such page");
    paths.into_iter().map(Page::read).collect()
}

impl Page {
    pub fn read(path: PathBuf) -> Self {
        let (text, mut prose, mut blocks) =
            (fs::read_to_string(&path).unwrap(), String::new(), Vec::new());
        let mut lines = text.lines().zip(1..);
        while let Some((line, number)) = lines.next() {
            let Some(tags) = line.trim_start().strip_prefix("```") else {
                prose.extend([line, "\n"]);
                continue;
            };
            let inside = lines.by_ref().take_while(|(line, _)| line.trim() != "```");
            blocks.push(Block {
                place: format!("{}:{number}", path.display()),
                tags: tags.split([' ', ',']).map(str::to_owned).collect(),
                text: inside.flat_map(|(line, _)| [line, "\n"]).collect(),
            });
        }
        Self { path, prose, blocks }
    }
}

impl Block {
    pub fn language(&self) -> &str {
        &self.tags[0]
    }

    pub fn has(&self, tag: &str) -> bool {
        self.tags.iter().any(|it| it == tag)
    }

    /// What follows `key=` in a tag.
    pub fn value(&self, key: &str) -> Option<&str> {
        self.tags.iter().find_map(|tag| tag.strip_prefix(key)?.strip_prefix('='))
    }
}
