//! Choosing what to sign.

use std::fmt;

use opcstream::{PartName, Relationship, Source, Summary, known};

use crate::gather::{Gather, pause};
use crate::layout::{Layout, List, typed};
use crate::markup::{Parsed, PartReference, Transform};
use crate::relationships::{Selection, Shape};
use crate::xml::{Budget, Comments, Text};
use crate::{Code, DigestAlgorithm, Result};

type Filter<T> = Option<Box<dyn Fn(&T) -> bool + Send + Sync>>;

pub(super) struct Choices {
    pub(super) algorithm: DigestAlgorithm,
    pub(super) canonical_xml: bool,
    pub(super) parts: Filter<PartName>,
    pub(super) relationships: Filter<Relationship>,
}

impl Choices {
    fn signs_part(&self, name: &PartName) -> bool {
        self.parts.as_ref().is_none_or(|select| select(name))
    }

    fn signs_source(&self, source: &Source) -> bool {
        match source {
            Source::Package => true,
            Source::Part(name) => self.signs_part(name),
        }
    }

    fn signs_relationship(&self, relationship: &Relationship) -> bool {
        match &self.relationships {
            Some(select) => select(relationship),
            None => {
                self.signs_source(relationship.source())
                    && relationship.target_part().is_none_or(|target| self.signs_part(&target))
            }
        }
    }

    fn selection(&self, list: &List, layout: &Layout) -> Selection {
        let picked = (list.relationships.iter())
            .filter(|it| !layout.is_apparatus_link(it) && self.signs_relationship(it));
        Selection { ids: picked.map(|it| it.id().into()).collect(), ..Selection::default() }
    }

    /// The references, in order of part name. `rewritten` are the relationships parts that were
    /// written afresh from their lists, so that their old bytes no longer count.
    pub(super) async fn manifest(
        &self,
        gather: &mut Gather,
        summary: &Summary,
        layout: &Layout,
        rewritten: &[PartName],
    ) -> Result<Vec<PartReference>> {
        let mut parts: Vec<_> = summary.parts().map(|part| (part.name(), part)).collect();
        parts.sort_by(|(a, _), (b, _)| a.cmp(b));
        let (mut manifest, mut budget) = (Vec::new(), Budget::new(&gather.limits));
        for (name, part) in parts {
            let list = layout.list(&name).map(|list| (list, self.selection(list, layout)));
            let (is_plain, wanted) = match (&list, Source::of_relationships_part(&name)) {
                (Some((list, selection)), _)
                    if list.shape == Shape::Plain || rewritten.contains(&name) =>
                {
                    (true, !selection.ids.is_empty())
                }
                (Some((_, selection)), _) if !selection.ids.is_empty() => (false, true),
                (_, Some(source)) => {
                    (false, self.relationships.is_none() && self.signs_source(&source))
                }
                (_, None) => (false, !layout.is_apparatus(&name) && self.signs_part(&name)),
            };
            let (transform, digest) = match list {
                _ if !wanted => continue,
                Some((list, selection)) if is_plain => {
                    let digest = selection.digest(&list.relationships, self.algorithm);
                    (Transform::Relationships(selection), digest)
                }
                _ if self.canonical_xml && part.media_type().is_xml() => {
                    pause().await;
                    let digest = gather.content(part.id()).and_then(|content| {
                        let text = Text::decode(&content)?;
                        text.parse(&gather.limits)?.digest(
                            Comments::Kept,
                            self.algorithm,
                            &mut budget,
                        )
                    });
                    let digest = match digest {
                        Ok(digest) => digest,
                        Err(error) => return Err(error.into_problem()?.at(name.as_str()).into()),
                    };
                    (Transform::Canonical(Comments::Kept), digest)
                }
                _ => (Transform::None, gather.digest(part.id(), self.algorithm).await?),
            };
            let media_type = part.media_type().as_str().into();
            manifest.push(PartReference { name, media_type, transform, digest });
        }
        Ok(manifest)
    }
}

impl fmt::Debug for Choices {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Choices").field("algorithm", &self.algorithm).finish_non_exhaustive()
    }
}

/// The earlier signatures that sign what adding `link` changes.
pub(super) fn broken_by(
    link: &Relationship,
    gather: &Gather,
    summary: &Summary,
    layout: &Layout,
) -> Result<Vec<PartName>> {
    let (changed, mut budget) = (link.source().relationships_part(), Budget::new(&gather.limits));
    let is_hit = |reference: &PartReference| {
        reference.name == changed
            && !matches!(&reference.transform, Transform::Relationships(it) if !it.picks(link))
    };
    let mut broken = Vec::new();
    for name in layout.signatures.keys() {
        let Some(part) = typed(summary, name, known::SIGNATURE_MEDIA_TYPE) else { continue };
        let breaks = match gather.content(part.id()).and_then(|it| Parsed::new(&it, &mut budget)) {
            Ok(parsed) => parsed.package.manifest.iter().any(is_hit),
            // One that breaks the rules was never intact. One that was not seen may have been.
            Err(error) => error.into_problem()?.code() == Code::NotKept,
        };
        broken.extend(breaks.then(|| part.name()));
    }
    Ok(broken)
}
