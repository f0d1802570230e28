package main

import (
	"maps"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rothe-solver/rothe/framework/problem"
)

// pictureFlags win over [output.picture] and [output.units].
type pictureFlags struct {
	scales, contours, slices, units []string
}

func (f *pictureFlags) add(command *cobra.Command) {
	flags := command.Flags()
	flags.StringArrayVar(&f.scales, "scale", nil, "the `COLOURS` of a picture: each (a scale for each time), fixed or LOW..HIGH; NAME=... for one field")
	flags.StringArrayVar(&f.contours, "contours", nil, "draw contours at these `LEVELS`, such as 20,40,60, or auto; NAME=... for one field")
	flags.StringArrayVar(&f.slices, "slice", nil, "in three dimensions or more, draw the planes `NAME=VALUES`, such as z=0.1,0.5; may repeat")
	f.addUnits(command)
}

func (f *pictureFlags) addUnits(command *cobra.Command) {
	command.Flags().StringArrayVar(&f.units, "unit", nil, "label a name with its unit: `NAME=UNIT`, such as T=°C; may repeat")
}

// apply replaces all that the file says of a kind for which there is a flag, but for the units of other names.
func (f *pictureFlags) apply(out *problem.Output) error {
	picture, units := map[string]string{}, map[string]string{}
	maps.Copy(picture, out.Picture)
	maps.Copy(units, out.Units)
	for kind, texts := range map[string][]string{"scale": f.scales, "contours": f.contours, "slices": f.slices} {
		if len(texts) > 0 {
			maps.DeleteFunc(picture, func(key, _ string) bool { return strings.HasPrefix(key, kind) })
		}
		for _, text := range texts {
			key := kind
			if name, value, named := strings.Cut(text, "="); named {
				key, text = kind+"."+strings.TrimSpace(name), value
			}
			if earlier, ok := picture[key]; ok && kind != "scale" {
				text = earlier + "," + text
			}
			picture[key] = text
		}
	}
	out.Picture, out.Units = picture, units
	return eachAssignment("unit", f.units, func(name, unit string) error {
		units[name] = unit
		return nil
	})
}
