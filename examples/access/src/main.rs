//! An access policy: groups nest, folders pass their grants down, and a ban beats any grant.

#![forbid(unsafe_code)]
#![deny(clippy::pedantic, missing_docs)]

/// What someone may do with a file. Each level includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Level {
    /// See it.
    Read,
    /// Change it.
    Write,
}

/// The folder that holds `path`. The root is the empty path, and holds itself.
fn folder_of(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(folder, _)| folder)
}

backfix::datalog! {
    /// Who may do what.
    pub struct Policy;

    .type Level = rust(Level)
    .functor folder_of(path: symbol): symbol

    /// A user or a group is directly in a group.
    .decl member(who: symbol, group: symbol)
    /// A user or a group has a level on a path, and on all below it.
    .decl grant(who: symbol, path: symbol, level: Level)
    /// A user may do nothing at all.
    .decl banned(user: symbol)
    .input member, grant, banned

    .decl acts_as(who: symbol, role: symbol)
    acts_as(who, group) :- member(who, group).
    acts_as(who, outer) :- acts_as(who, inner), member(inner, outer).

    // There are endless paths, so only a query, which names one, can use this.
    .decl has(user: symbol, path: symbol, level: Level)
    has(user, path, level) :- grant(user, path, level).
    has(user, path, level) :- acts_as(user, role), grant(role, path, level).
    has(user, path, level) :- has(user, @folder_of(path), level).

    /// Whether `user` has the `wanted` level on `path`.
    .query may(user, wanted: Level, path) :- has(user, path, level), wanted <= level, !banned(user).
}

fn office() -> Policy {
    let mut policy = Policy::new();
    policy.extend_member([("ada", "compilers"), ("compilers", "staff"), ("bob", "staff")]);
    policy.insert_grant("staff", "/src", &Level::Read);
    policy.insert_grant("compilers", "/src/parser", &Level::Write);
    policy
}

fn main() -> Result<(), backfix::Error> {
    let mut policy = office();
    let results = policy.run()?;
    for user in ["ada", "bob"] {
        let allowed = results.may(user, &Level::Write, "/src/parser/lexer.rs")?;
        println!("{user} may change the lexer: {allowed}");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::{Level, office};

    #[test]
    fn grants_pass_down_groups_folders_and_levels() -> Result<(), backfix::Error> {
        let mut policy = office();
        let results = policy.run()?;
        assert!(results.may("ada", &Level::Write, "/src/parser/lexer.rs")?);
        assert!(results.may("bob", &Level::Read, "/src/parser/lexer.rs")?);
        assert!(!results.may("bob", &Level::Write, "/src/parser/lexer.rs")?);
        assert!(!results.may("ada", &Level::Read, "/etc")?);
        Ok(())
    }

    #[test]
    fn a_ban_beats_any_grant() -> Result<(), backfix::Error> {
        let mut policy = office();
        policy.insert_banned("ada");
        assert!(!policy.run()?.may("ada", &Level::Read, "/src")?);
        Ok(())
    }
}
