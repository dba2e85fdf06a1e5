//! Bringing a part from another package, with all that it refers to.

use std::collections::{BTreeMap, BTreeSet};

use super::Surveyed;
use crate::diagnostic::{Error, Result};
use crate::direct::Package;
use crate::edit::{Content, Edit};
use crate::model::{PartName, Relationship, Source};

pub(super) struct Import {
    pub(super) from: Package,
    pub(super) part: PartName,
    pub(super) name: PartName,
}

impl Import {
    pub(super) async fn add_to(self, mut edit: Edit, input: &Surveyed) -> Result<Edit> {
        if input.has_item(&self.name)
            && edit
                .destination(&self.name)
                .is_some_and(|it| it == self.name)
        {
            return Err(Error::usage(format!(
                "the package has a part {} already",
                self.name
            )));
        }
        let mut names = BTreeMap::from([(self.part.clone(), self.name.clone())]);
        let mut taken = BTreeSet::from_iter(edit.names());
        taken.insert(self.name);
        let mut open = vec![self.part];
        while let Some(old) = open.pop() {
            let new = names[&old].clone();
            let part = self.from.part(&old)?;
            let size = part.size();
            let media_type = part.media_type().clone();
            edit = edit.put(
                new.clone(),
                Content::stream(part).media_type(media_type).size_hint(size),
            );

            let source = Source::from(&new);
            for link in &self.from.relationships(&old.into()).await? {
                let Some(target) = link.target_part() else {
                    edit = edit.relate(link.clone().with_source(&source));
                    continue;
                };
                if !names.contains_key(&target) {
                    let name = input.free_name(&target, |name| taken.contains(name))?;
                    taken.insert(name.clone());
                    names.insert(target.clone(), name);
                    open.push(target.clone());
                }
                edit = edit.relate(moved(link, &source, &names[&target]));
            }
        }
        Ok(edit)
    }
}

/// The same link, with its id and fragment, between the new names.
fn moved(link: &Relationship, source: &Source, target: &PartName) -> Relationship {
    link.clone()
        .with_source(source)
        .aimed_at(target, source.as_str(), target.as_str())
}
