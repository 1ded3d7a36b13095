/* QEMU's mps2-an386 board, cut down to the sizes of a common microcontroller. */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 512K
  RAM : ORIGIN = 0x20000000, LENGTH = 128K
}
