//! What an output inherits from its inputs.

#[cfg(unix)]
use std::fs::Permissions;
use std::fs::{File, FileTimes, Metadata};
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

use crate::special::is_stored;

/// The mode, times and owner that an output takes from its inputs, as with gzip.
#[derive(Clone, Debug)]
pub struct Attributes {
    first: Metadata,
    #[cfg(unix)]
    mode: u32,
}

impl Attributes {
    /// Those of the first file or disk among `inputs`, with only the rights that all of them grant.
    /// Pipes have none to give.
    pub fn of<'m>(inputs: impl IntoIterator<Item = &'m Metadata>) -> Option<Self> {
        let mut stored = inputs.into_iter().filter(|input| is_stored(input));
        let first = stored.next()?.clone();
        #[cfg(unix)]
        let mode = stored.fold(first.mode() & 0o777, |mode, input| {
            mode & if input.gid() == first.gid() {
                input.mode()
            } else {
                for_any_group(input.mode())
            }
        });
        Some(Self {
            first,
            #[cfg(unix)]
            mode,
        })
    }

    /// Sets all that the user and the file system allow. FAT has neither modes nor owners, and that
    /// must not cost the file.
    pub(crate) fn give_to(&self, file: &File, with_times: bool) {
        if let (true, Ok(modified)) = (with_times && self.first.is_file(), self.first.modified()) {
            let accessed = self.first.accessed().unwrap_or(modified);
            _ = file.set_times(FileTimes::new().set_modified(modified).set_accessed(accessed));
        }
        // The owner comes last, since a file that is given away can no longer be changed.
        #[cfg(unix)]
        {
            _ = fchown(file, None, Some(self.first.gid()));
            let same_group = file.metadata().is_ok_and(|now| now.gid() == self.first.gid());
            let mode = if same_group { self.mode } else { for_any_group(self.mode) };
            _ = file.set_permissions(Permissions::from_mode(mode));
            if self.first.is_file() {
                _ = fchown(file, Some(self.first.uid()), None);
            }
        }
    }
}

/// The group's rights were meant for one group. Any other gets no more than everyone has.
#[cfg(unix)]
fn for_any_group(mode: u32) -> u32 {
    mode & (0o707 | (mode & 0o7) << 3)
}

#[cfg(all(test, unix))]
mod tests {
    #[test]
    fn another_group_gains_nothing() {
        assert_eq!(
            [0o660, 0o664, 0o755, 0o604].map(super::for_any_group),
            [0o600, 0o644, 0o755, 0o604]
        );
    }
}
