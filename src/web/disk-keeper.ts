// Which disk this tab has open. A disk that is replaced is never dropped: it becomes an earlier disk.

import { identifyVolume } from '../format/volume.js';
import type { BrowserDisk, StoredBlocks } from './browser-store.js';
import { type DiskRecord, DiskStorage, pathsOf, type StorageIndex } from './disk-storage.js';
import { EarlierDisks } from './earlier-disks.js';
import { type DiskHolder, type DiskOrigin, describeStorageError, KeptDisk } from './kept-disk.js';
import { oldDiskNames, readOldDisk } from './old-storage.js';
import { lockDisk, type TabLock } from './tab-lock.js';

/** Why a tab works on a scratch disk, and not on the page's main disk. */
export type ScratchReason = 'link' | 'other tab' | 'no storage';

const SCRATCH_NOTES: Record<ScratchReason, string> = {
  link: 'The scratch disk of a link',
  'other tab': 'The scratch disk of a second tab',
  'no storage': 'A scratch disk',
};
/** A main disk is listed only if another tab has pointed the page to another one, or if it cannot be opened. */
const MAIN_NOTE = 'Your disk at an earlier visit';

export class DiskKeeper implements DiskHolder {
  readonly storage = new DiskStorage();
  readonly earlier = new EarlierDisks(this);
  open!: KeptDisk;
  scratchReason: ScratchReason | undefined = undefined;
  /** Why the stored main disk is not the one that is open. */
  openingProblem: string | undefined = undefined;
  /** Whether a disk has been saved at this address since the page there got its present disk. */
  isKnownAtAddress = false;
  /** Something has changed that the page shows. */
  onChange: () => void = () => {};
  /** The machine must boot on `open`. */
  onReplaced: () => void = () => {};
  /** Replaced disks stay in memory until they and their notes are saved, however long that takes. */
  private replaced: KeptDisk[] = [];
  private lock: TabLock | undefined = undefined;

  private constructor(
    readonly diskName: string,
    private readonly newDisk: () => BrowserDisk,
  ) {}

  static forLink(diskName: string, newDisk: () => BrowserDisk): DiskKeeper {
    const keeper = new DiskKeeper(diskName, newDisk);
    keeper.scratchReason = 'link';
    keeper.begin(keeper.adopt(newDisk(), 'new'));
    return keeper;
  }

  static async forVisit(diskName: string, newDisk: () => BrowserDisk): Promise<DiskKeeper> {
    const keeper = new DiskKeeper(diskName, newDisk);
    const index = await keeper.takeLock();
    keeper.isKnownAtAddress = index !== undefined && pathsOf(diskName, index).includes(location.pathname);
    keeper.begin((index && (await keeper.readMainDisk(index))) ?? keeper.adopt(newDisk(), 'new'));
    return keeper;
  }

  get hasLock(): boolean {
    return this.lock !== undefined;
  }

  get hasReliableLock(): boolean {
    return this.lock?.isReliable === true;
  }

  /** The disks with work that is only in this tab's memory. */
  get unsaved(): KeptDisk[] {
    return [this.open, ...this.replaced].filter((disk) => disk.hasUnsavedWork);
  }

  /** Wraps a disk, ready for `replace`. With a `record`, its changes are saved over that stored disk. */
  adopt(disk: BrowserDisk, origin: DiskOrigin, record?: DiskRecord): KeptDisk {
    return new KeptDisk(this, disk, origin, record);
  }

  /** Throws if it is too damaged to boot. */
  adoptStored({ store, layout }: StoredBlocks, record?: DiskRecord): KeptDisk {
    return this.adopt({ store, volume: identifyVolume(store, layout) }, 'kept', record);
  }

  /** Opens `next`. The disk that was open is listed with the `note`, if it holds anything of the reader's. */
  replace(next: KeptDisk, note: string): void {
    const { open, storage, diskName } = this;
    if (next === open) return;
    open.label(false, note);
    // It changes no more, so it need not wait for the rest between two saves.
    void open.saveNow();
    this.switchTo(next);
    // Saving a disk points the page to it. If this fails, the next visit opens the old disk, and nothing is lost.
    if (next.isMain && !next.isWorthKeeping) storage.setMain(diskName, next.id).catch(() => {});
  }

  async saveAll(): Promise<void> {
    await Promise.all([...this.replaced, this.open].map((disk) => disk.saveNow()));
  }

  savingChanged(): void {
    this.replaced = this.replaced.filter((disk) => disk.needsSaving);
    this.onChange();
    void this.earlier.refresh();
  }

  displaced(disk: KeptDisk): void {
    if (!disk.isMain || this.hasReliableLock) return;
    this.giveUpLock();
    this.onChange();
  }

  private begin(disk: KeptDisk): void {
    this.use(disk);
    let hadLock = false;
    addEventListener('pagehide', () => {
      void this.saveAll();
      hadLock = this.hasLock;
      if (hadLock) this.giveUpLock();
    });
    addEventListener('pageshow', ({ persisted }) => persisted && void this.comeBack(hadLock));
    // Another tab may have added to the list.
    addEventListener('focus', () => void this.earlier.refresh());
  }

  private use(disk: KeptDisk): void {
    this.open = disk;
    disk.label(this.hasLock, this.scratchReason ? SCRATCH_NOTES[this.scratchReason] : MAIN_NOTE);
    // A scratch copy of a stored disk is worth keeping only once it differs.
    if (disk.origin === 'kept' ? disk.isMain : disk.origin !== 'new') disk.keep();
  }

  private switchTo(next: KeptDisk): void {
    this.replaced = [...this.replaced, this.open].filter((disk) => disk !== next);
    this.use(next);
    this.onReplaced();
    this.savingChanged();
  }

  /** Returns what is stored, if this tab has got the main disk. */
  private async takeLock(): Promise<StorageIndex | undefined> {
    try {
      await this.storage.connect();
      this.lock = await lockDisk(this.diskName);
      this.scratchReason = this.lock ? undefined : 'other tab';
      return this.lock && (await this.storage.index());
    } catch {
      this.lock?.release();
      [this.lock, this.scratchReason] = [undefined, 'no storage'];
      return undefined;
    }
  }

  private giveUpLock(): void {
    this.lock?.release();
    [this.lock, this.scratchReason] = [undefined, 'other tab'];
    this.open.relabel(false, SCRATCH_NOTES['other tab']);
  }

  /** Undefined if there is none, or it cannot be opened. It then stays where it is, and is listed. */
  private async readMainDisk(index: StorageIndex): Promise<KeptDisk | undefined> {
    const { diskName } = this;
    try {
      if (!index.main.has(diskName)) {
        const hasOldDisk = (await oldDiskNames(diskName)).includes(diskName);
        return hasOldDisk ? this.adoptStored(await readOldDisk(diskName)) : undefined;
      }
      const record = this.mainRecord(index);
      const stored = record && (await this.storage.read(record.id));
      return stored && this.adoptStored(stored, stored.record);
    } catch (error) {
      this.openingProblem = describeStorageError(error);
      return undefined;
    }
  }

  private mainRecord({ records, main }: StorageIndex): DiskRecord | undefined {
    return records.find(({ id }) => id === main.get(this.diskName));
  }

  /** Back and Forward can wake a page as it was. While it slept, another visit may have changed the main disk. */
  private async comeBack(hadLock: boolean): Promise<void> {
    this.storage.disconnect();
    await this.saveAll();
    const index = hadLock ? await this.takeLock() : undefined;
    if (index) {
      const record = this.mainRecord(index);
      const mainId = index.main.get(this.diskName) ?? this.open.id;
      if (record ? this.open.isStoredAs(record) : mainId === this.open.id) this.use(this.open);
      else this.switchTo((await this.readMainDisk(index)) ?? this.adopt(this.newDisk(), 'new'));
    }
    this.savingChanged();
  }
}
