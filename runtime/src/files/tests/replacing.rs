use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use super::{NUMBER, Relation, TABS, file};

fn with_old_file() -> Relation {
    let relation = Relation::new(&[NUMBER], TABS);
    fs::write(relation.path(), "old contents").unwrap();
    relation
}

#[test]
fn a_file_keeps_its_permissions_and_its_other_names() {
    let relation = with_old_file();
    fs::set_permissions(relation.path(), PermissionsExt::from_mode(0o640)).unwrap();
    assert_eq!(relation.save(&[1]).unwrap(), b"1\n");
    let other = relation.folder.path().join("other");
    fs::hard_link(relation.path(), &other).unwrap();
    relation.save(&[2, 3]).unwrap();
    assert_eq!(fs::read(other).unwrap(), b"2\n3\n");
    assert_eq!(fs::metadata(relation.path()).unwrap().mode() & 0o777, 0o640);
    assert_eq!(relation.listing(), ["other", "r.facts"]);
}

#[test]
#[cfg(all(target_os = "linux", feature = "unnamed-files"))]
fn a_file_keeps_its_extended_attributes() {
    use rustix::fs::{XattrFlags, getxattr, setxattr};
    let relation = with_old_file();
    // Not every file system has them.
    let has_one = setxattr(relation.path(), "user.note", b"kept", XattrFlags::empty()).is_ok();
    assert_eq!(relation.save(&[1]).unwrap(), b"1\n");
    assert_eq!(getxattr(relation.path(), "user.note", &mut [0; 8]).is_ok(), has_one);
}

#[test]
fn a_file_that_cannot_be_replaced_undoes_those_before_it() {
    let relation = with_old_file();
    let path = |name| relation.folder.path().join(name);
    fs::write(path("linked"), "old").unwrap();
    fs::hard_link(path("linked"), path("linked too")).unwrap();
    let mut writer = relation.stage(&[1]).unwrap();
    for name in ["a/new", "linked", "z"] {
        relation.add(&mut writer, name, file(name, TABS), &[123_456]).unwrap();
    }
    fs::create_dir(path("z")).unwrap();
    assert!(writer.commit().unwrap_err().to_string().contains("cannot write `z`"));
    assert_eq!(fs::read(relation.path()).unwrap(), b"old contents");
    assert_eq!(fs::read(path("linked")).unwrap(), b"old");
    assert_eq!(relation.listing(), ["linked", "linked too", "r.facts", "z"]);
}

#[test]
fn two_paths_to_one_file_get_a_warning() {
    let relation = with_old_file();
    symlink(".", relation.folder.path().join("here")).unwrap();
    let mut writer = relation.stage(&[1]).unwrap();
    relation.add(&mut writer, "s", file("here/new/../r.facts", TABS), &[2]).unwrap();
    assert!(writer.commit().unwrap()[0].to_string().contains("`s` is written over `r`"));
}
