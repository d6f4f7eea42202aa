/* The first of the two slots in 0x1800..0x1D800. The bootloader is before them, and the Node ID and the settings behind. */
MEMORY
{
  FLASH : ORIGIN = 0x08001800, LENGTH = 54K - 4
  RAM : ORIGIN = 0x20000000, LENGTH = 16K
}
