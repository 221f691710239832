//! Every example and link in the README and in `docs`. `docs/architecture.md` has the conventions.

mod page;
mod session;

use backfix_tests::cli::Ran;
use backfix_tests::workspace::{built, files, repository};

use page::{Page, pages};
use session::Session;

#[test]
fn programs_and_commands_do_what_their_pages_show() {
    let mut faults = Vec::new();
    for page in pages() {
        let session = Session::new();
        for block in &page.blocks {
            faults.extend(session.follow(block).err().map(|it| format!("{}: {it}", block.place)));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn rust_examples_pass_as_doctests() {
    for page in pages().iter().filter(|it| it.blocks.iter().any(|it| it.language() == "rust")) {
        let ran = Ran::of(built().tool("rustdoc").arg("--test").arg(&page.path), "");
        assert_eq!(ran.status, Some(0), "{}{}", ran.stdout, ran.stderr);
    }
}

#[test]
fn links_lead_to_files_and_headings() {
    let mut broken = Vec::new();
    for page in pages() {
        let links = page.prose.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        let broken_here = links.filter(|link| !link.contains("://") && !resolves(&page, link));
        broken.extend(broken_here.map(|link| format!("{}: {link}", page.path.display())));
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn the_readme_lists_every_page() {
    let readme = Page::read(repository().join("README.md")).prose;
    for page in files(&repository().join("docs"), "md") {
        let name = page.file_name().unwrap().display();
        assert!(readme.contains(&format!("](docs/{name}) |")), "its table lacks {name}");
    }
}

fn resolves(page: &Page, link: &str) -> bool {
    let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
    let path = if file.is_empty() { page.path.clone() } else { page.path.with_file_name(file) };
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|it: char| !it.is_alphanumeric() && !"-_".contains(it), "")
    };
    let has_heading =
        |page: Page| page.prose.lines().any(|it| it.starts_with('#') && anchor(it) == wanted);
    path.exists() && (wanted.is_empty() || has_heading(Page::read(path)))
}
