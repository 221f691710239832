//! An access policy for documents. Building this crate proves the claims in `policy.dl`.

#![forbid(unsafe_code)]
#![deny(clippy::pedantic, missing_docs)]

backfix::datalog! {
    /// Who may do what to which document.
    pub struct Policy;
    .include "policy.dl"
}

// Users
const ADA: u32 = 1;
const BOB: u32 = 2;
const CLEO: u32 = 3;

// Groups
const STAFF: u32 = 10;
const ENGINEERS: u32 = 11;

// Folders
const COMPANY: u32 = 20;
const DESIGNS: u32 = 21;
const PAYROLL: u32 = 22;

// Documents
const ROADMAP: u32 = 30;
const SALARIES: u32 = 31;

/// Staff may view everything but the sealed payroll folder, and engineers may edit the designs.
fn office() -> Policy {
    let mut policy = Policy::new();
    policy.extend_account([ADA, BOB, CLEO]);
    policy.extend_member([(ADA, ENGINEERS), (BOB, STAFF), (CLEO, STAFF)]);
    policy.insert_subgroup(ENGINEERS, STAFF);
    policy.insert_root(COMPANY);
    policy.extend_subfolder([(DESIGNS, COMPANY), (PAYROLL, COMPANY)]);
    policy.insert_sealed(PAYROLL);
    policy.extend_filed([(ROADMAP, DESIGNS), (SALARIES, PAYROLL)]);
    policy.extend_owner([(ROADMAP, CLEO), (SALARIES, CLEO)]);
    policy.extend_group_grant([(STAFF, "viewer", COMPANY), (ENGINEERS, "editor", DESIGNS)]);
    policy
}

fn main() -> Result<(), backfix::Error> {
    let mut policy = office();
    let results = policy.run()?;
    for (name, user) in [("Ada", ADA), ("Bob", BOB), ("Cleo", CLEO)] {
        let (readable, edits) =
            (results.readable(user)?.len(), results.may(user, "edit", ROADMAP)?);
        println!("{name} may read {readable} of 2 documents; may edit the roadmap: {edits}");
    }

    let mut leaving = policy.transaction();
    leaving.insert_suspended(ADA).expel_suspended();
    println!("Ada leaves {} groups", leaving.commit()?.belongs().removed.len());

    let mut looping = policy.transaction();
    looping.remove_subfolder(DESIGNS, COMPANY).insert_subfolder(DESIGNS, DESIGNS);
    if let Err(refusal) = looping.commit() {
        println!("{refusal}");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::{ADA, BOB, CLEO, COMPANY, ROADMAP, SALARIES, STAFF, office};

    #[test]
    fn grants_pass_down_groups_and_folders_until_a_seal() -> Result<(), backfix::Error> {
        let mut policy = office();
        let results = policy.run()?;
        assert!(results.may(ADA, "edit", ROADMAP)?);
        assert!(!results.may(BOB, "edit", ROADMAP)?);
        assert!(results.readable(BOB)?.iter().eq([ROADMAP]));
        assert!(results.audience(SALARIES)?.iter().all(|(user, _)| user == CLEO));
        Ok(())
    }

    #[test]
    fn a_denial_passes_a_seal_and_beats_a_grant_but_not_ownership() -> Result<(), backfix::Error> {
        let mut policy = office();
        policy.insert_shared(ADA, "viewer", SALARIES);
        assert!(policy.run()?.may(ADA, "read", SALARIES)?);
        policy.insert_group_denial(STAFF, COMPANY);
        let results = policy.run()?;
        assert!(results.readable(ADA)?.is_empty());
        assert!(results.may(CLEO, "delete", SALARIES)?);
        Ok(())
    }

    #[test]
    fn holds_and_suspensions_bind_owners_too() -> Result<(), backfix::Error> {
        let mut policy = office();
        policy.insert_on_hold(SALARIES);
        let results = policy.run()?;
        assert!(results.may(CLEO, "read", SALARIES)?);
        assert!(!results.may(CLEO, "delete", SALARIES)?);
        policy.insert_suspended(CLEO);
        assert!(policy.run()?.audience(SALARIES)?.is_empty());
        Ok(())
    }

    #[test]
    fn a_query_derives_nothing_about_other_teams() -> Result<(), backfix::Error> {
        let mut policy = office();
        // Each team has a user, a group and a folder of its own number.
        let teams = || 1_000..3_000;
        policy.extend_account(teams());
        policy.extend_member(teams().map(|team| (team, team)));
        policy.extend_subfolder(teams().map(|team| (team, COMPANY)));
        policy.extend_group_grant(teams().map(|team| (team, "editor", team)));
        policy.insert_user_grant(ADA, "commenter", COMPANY);
        policy.insert_group_denial(1_000, COMPANY);
        let options = backfix::Options::new().tuple_limit(200);
        let results = policy.run()?.with_options(&options);
        assert!(results.may(ADA, "edit", ROADMAP)?);
        assert!(results.readable(1_001)?.is_empty());
        assert!(results.audience(ROADMAP)?.contains((BOB, "read")));
        Ok(())
    }

    #[test]
    fn an_update_sees_the_changes_before_it() -> Result<(), backfix::Error> {
        let mut policy = office();
        let mut leaving = policy.transaction();
        leaving.insert_suspended(ADA).expel_suspended();
        let changes = leaving.commit()?;
        assert_eq!(changes.belongs().removed.len(), 2);
        assert!(changes.belongs().removed.contains((ADA, STAFF)));
        assert!(changes.results().readable(ADA)?.is_empty());
        Ok(())
    }

    #[test]
    fn a_rejected_transaction_changes_nothing() -> Result<(), backfix::Error> {
        let mut policy = office();
        policy.insert_on_hold(SALARIES);
        let mut purge = policy.transaction();
        purge.insert_suspended(CLEO).remove_filed(SALARIES, super::PAYROLL);
        let Err(backfix::Error::Violated(violation)) = purge.commit() else { panic!("accepted") };
        assert_eq!(violation.constraint, "holds_keep_documents");
        assert_eq!(violation.witnesses[0].get("document"), Some("31"));
        assert!(policy.run()?.may(CLEO, "read", SALARIES)?);
        Ok(())
    }
}
