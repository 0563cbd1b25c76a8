# Trains in seconds and needs no system fonts. For trying changes, not for use.
seed_everything: 0
model:
  kind: prior
  width: 4
  export: runs/tiny.safetensors
data:
  system_fonts: false
  pages: 2
  batch_size: 8
  epoch_batches: 4
  validation_batches: 1
trainer:
  max_epochs: 2
  accelerator: cpu
  default_root_dir: runs/tiny
