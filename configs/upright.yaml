seed_everything: 0
model:
  kind: upright
  width: 16
  learning_rate: 0.006
  muon: true
  export: runs/upright.safetensors
data:
  pages: 1200
  batch_size: 48
  epoch_batches: 500
  validation_batches: 40
trainer:
  max_epochs: 44
  default_root_dir: runs/upright
