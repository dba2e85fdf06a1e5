//! The flags for what a repair may choose.

use clap::{Args, ValueEnum};
use opcstream::{Damaged, Duplicates, Repair};

#[derive(ValueEnum, Clone, Copy)]
enum DuplicatesFlag {
    First,
    Last,
}

#[derive(ValueEnum, Clone, Copy)]
enum DamagedFlag {
    /// Keep as much as can be decoded
    Keep,
    /// Leave the item out
    Drop,
}

// What `repair` and its route may choose.
#[derive(Args)]
pub(crate) struct RepairFlags {
    /// Which to keep of items that have one name and differ [default: fail]
    #[arg(long, value_name = "WHICH")]
    duplicates: Option<DuplicatesFlag>,
    /// What to do with items that fail their CRC or are cut short [default: fail]
    #[arg(long, value_name = "WHAT")]
    damaged: Option<DamagedFlag>,
}

impl RepairFlags {
    pub(crate) fn repair(&self) -> Repair {
        let repair = match self.duplicates {
            Some(DuplicatesFlag::First) => Repair::new().duplicates(Duplicates::First),
            Some(DuplicatesFlag::Last) => Repair::new().duplicates(Duplicates::Last),
            None => Repair::new(),
        };
        match self.damaged {
            Some(DamagedFlag::Keep) => repair.damaged(Damaged::Keep),
            Some(DamagedFlag::Drop) => repair.damaged(Damaged::Drop),
            None => repair,
        }
    }
}
