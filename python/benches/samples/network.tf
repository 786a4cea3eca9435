# A network with a subnet in each zone.
variable "zones" {
  type        = list(string)
  default     = ["north-a", "north-b", "süd-a"]
  description = "Where the subnets are"

  validation {
    condition     = length(var.zones) > 0 && length(var.zones) <= 8
    error_message = "Give 1 to 8 zones, not ${length(var.zones)}."
  }
}

locals {
  prefix = "${var.project}-${terraform.workspace}"
  tags   = merge(var.tags, { owner = "platform", "cost-centre" = 42, temporary = false })
  ranges = { for index, zone in var.zones : zone => cidrsubnet(var.range, 4, index) if zone != "" }
  size = (var.is_large
    ? 3 * var.base + 1
    : var.base
  )
}

resource "cloud_subnet" "private" {
  for_each   = local.ranges
  name       = "${local.prefix}-${each.key}"
  network_id = cloud_network.main.id
  ports      = [for port in var.ports : port + 8000]
  peers      = cloud_peer.all[*].address
  timeout    = 2.5e1 // seconds

  /* One block for each rule. */
  dynamic "rule" {
    for_each = var.rules
    content {
      from  = rule.value["from"]
      allow = !rule.value.is_closed
    }
  }

  script = <<-EOT
    echo "${each.key}" > /etc/zone
    exit 0
  EOT
}
