"""Known fields, written as each pattern format describes."""

import numpy as np

CARRIER = 2.53e9
WAVELENGTH = 299_792_458 / CARRIER
THETA, PHI = np.arange(0, 181, 10), np.arange(0, 361, 10)


def dipole(axis, theta, phi, beam=(0, 0, 0)):
    """E_θ and E_φ of a short dipole, in √gain. `beam` makes it lopsided."""
    t, p = np.radians(theta), np.radians(phi)
    along = np.array([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)])
    down = np.array([np.cos(t) * np.cos(p), np.cos(t) * np.sin(p), -np.sin(t)])
    around = np.array([-np.sin(p), np.cos(p), 0 * p])
    size = 1.5**0.5 * (1 + np.dot(beam, along)) / np.linalg.norm(axis)
    return size * np.dot(axis, down), size * np.dot(axis, around)


def parts(fields):
    return [f"{part:.9e}" for field in fields for part in (np.real(field), np.imag(field))]


def ffd(*axes, frequencies=(), theta=THETA, phi=PHI, volts=59.9585**0.5, beam=(0, 0, 0)):
    lines = [f"{grid[0]} {grid[-1]} {len(grid)}" for grid in (theta, phi)]
    lines += [f"Frequencies {len(frequencies)}"] if frequencies else []
    for number, axis in enumerate(axes):
        lines += [f"Frequency {frequencies[number]:e}"] if frequencies else []
        rows = (volts * np.array(dipole(axis, t, p, beam)) for t in theta for p in phi)
        lines += [" ".join(parts(row)) for row in rows]
    return "\n".join(lines) + "\n"


def ffs(*axes, frequencies=(CARRIER,), powers=(-1, -1, -1), frame="0 0 0\n0 0 1\n1 0 0"):
    lines = ["// CST Farfield Source File", "// Version:", "3.0", "// Data Type", "Farfield"]
    lines += ["// #Frequencies", len(frequencies), "// Position, zAxis, xAxis", frame, ""]
    lines += [value for frequency in frequencies for value in (*powers, frequency)]
    for axis in axes:
        lines += ["// >> Total #phi samples, total #theta samples", f"{len(PHI)} {len(THETA)}"]
        rows = ((p, t, 7 * np.array(dipole(axis, t, p))) for p in PHI for t in THETA)
        lines += [f" {p} {t} {' '.join(parts(row))}" for p, t, row in rows]
    return "\n".join(map(str, lines)) + "\n"


def table(*axes, theta=THETA, phi=PHI):
    lines = ["port,theta_deg,phi_deg,e_theta_re,e_theta_im,e_phi_re,e_phi_im"]
    for name, axis in zip("zyxwvu", axes, strict=False):
        rows = ((t, p, dipole(axis, t, p)) for p in phi for t in theta)
        lines += [f"{name},{t},{p},{','.join(parts(row))}" for t, p, row in rows]
    return "\n".join(lines) + "\n"


def table_in_db(axis):
    lines = ["Azimuth [deg];Elevation [deg];E_phi_dB;E_phi_phase;E_theta_dB;E_theta_phase"]
    for t, p in ((t, p) for t in THETA for p in PHI - 180):
        polar = [v for f in dipole(axis, t, p)[::-1] for v in (decibels(f), np.angle(f, deg=True))]
        lines.append(";".join(map(str, [p, 90 - t, *polar])).replace(".", ","))
    return "\r\n".join(["Chamber 2", "", *lines, ";;;;;"])


def decibels(field):
    with np.errstate(divide="ignore"):
        return 20 * np.log10(abs(field))


def qdant(*axes, **tags):
    def text(values):
        return "\n".join(" ".join(map(str, row)) for row in np.atleast_2d(values))

    grids = {"ElevationGrid": text(THETA - 90), "AzimuthGrid": text(PHI - 180)}
    tags = {"CenterFrequency": CARRIER, "NoElements": len(axes), **grids, **tags}
    lines = [f"<{tag}>{value}</{tag}>" for tag, value in tags.items()]
    for el, axis in enumerate(axes, 1):
        fields = np.array([[dipole(axis, 180 - t, p - 180) for p in PHI] for t in THETA])
        for name, field in zip(("Etheta", "Ephi"), np.moveaxis(fields, 2, 0), strict=True):
            for kind, values in (("Mag", decibels(field)), ("Phase", np.angle(field, deg=True))):
                lines.append(f'<{name}{kind} el="{el}">\n{text(values)}\n</{name}{kind}>')
    body = "\n".join(lines)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<qdant xmlns="http://www.quadriga-channel-model.de">'
        f'<arrayant id="1">{body}</arrayant></qdant>'
    )


def _directions(axis):
    return ((t, p, np.array(dipole(axis, t, p))) for p in PHI[:-1] for t in THETA)


def cst_table(axis, quantity="Dir.", unit="dBi   ", size=lambda g: 10 * np.log10(g + 1e-20)):
    lines = [
        f"Theta [deg.]  Phi   [deg.]  Abs({quantity})[{unit}]   Abs(Theta)[{unit}]  "
        f"Phase(Theta)[deg.]  Abs(Phi  )[{unit}]  Phase(Phi  )[deg.]  Ax.Ratio[dB    ]  ",
        "-" * 150,
    ]
    for t, p, fields in _directions(axis):
        cells = [n for e in fields for n in (size(abs(e) ** 2), np.angle(e, deg=True) % 360)]
        cells = [size(np.sum(abs(fields) ** 2)), *cells, 40]
        lines.append(f"{t:9.3f} {p:12.3f} " + " ".join(f"{cell:16.4e}" for cell in cells))
    return "\n".join(lines) + "\n"


def hfss_report(*axes, frequencies=(2.53,), polar=False):
    forms = ("mag({}) [V]", "ang_rad({}) [rad]") if polar else ("re({}) [mV]", "im({}) [mV]")
    titles = [form.format(field) for field in ("rEPhi", "rETheta") for form in forms]
    lines = [",".join(f'"{t}"' for t in ("Freq [GHz]", "Phi [deg]", "Theta [deg]", *titles))]
    for axis, frequency in zip(axes, frequencies, strict=True):
        for t, p, fields in _directions(axis):
            volts = 59.9585**0.5 * fields[::-1]
            cells = (
                [n for e in volts for n in (abs(e), np.angle(e))] if polar else parts(1e3 * volts)
            )
            lines.append(",".join(map(str, (frequency, p, t, *cells))))
    return "\n".join(lines) + "\n"


def ffe(*axes, frequencies=(CARRIER,), more=(), efficiency=1.0):
    lines = ["##File Type: Far field", "##File Format: 8", "** File exported by a solver", ""]
    titles = ["Theta", "Phi", "Re(Etheta)", "Im(Etheta)", "Re(Ephi)", "Im(Ephi)"]
    titles += [f"Gain({part})" for part in ("Theta", "Phi", "Total")]
    for axis, frequency in zip(axes, frequencies, strict=True):
        lines += ["#Request Name: FarField1", f"#Frequency:   {frequency:.8E}", *more]
        lines += ["#Coordinate System: Spherical", f"#No. of Theta Samples: {len(THETA)}"]
        lines += [f"#No. of Phi Samples: {len(PHI) - 1}", "#Result Type: Gain"]
        lines += ["#No. of Header Lines: 1", "#   " + "   ".join(f'"{t}"' for t in titles)]
        for t, p, fields in _directions(axis):
            gains = efficiency * np.r_[abs(fields) ** 2, np.sum(abs(fields) ** 2)]
            cells = (t, p, *parts(0.63 * fields), *10 * np.log10(gains + 1e-99))
            lines.append("   ".join(map(str, cells)))
        lines.append("")
    return "\n".join(lines)
