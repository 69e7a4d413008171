" Neovim's own "aml" is another language, the ARC Macro Language.
syntax clear
unlet! b:current_syntax
syntax include @amlSql syntax/sql.vim
syntax case match

syntax keyword amlKeyword use const Func Type if else
syntax keyword amlConstant true false null
syntax match amlType "\<\u\l\w*"
syntax match amlKeyword "\<\%(dimension\|measure\|metric\|param\|permission\|pre_aggregate\)\ze \+\h"
syntax match amlProperty "\<\h\w*\ze\s*:"
syntax match amlFunction "\<\h\w*\ze("
syntax match amlNumber "\<\d\+\%(\.\d\+\)\="
syntax match amlComment "//.*"
syntax region amlComment start="/\*" end="\*/"
syntax match amlInterpolation "\${[^}]*}" contained
syntax region amlString start=+\z(['"]\)+ skip=+\\.+ end=+\z1+ end=+$+ contains=amlInterpolation
syntax region amlString start=+'''+ skip=+\\.+ end=+'''+ contains=amlInterpolation

syntax keyword amlOperator and or not is in like ilike matches contained
syntax match amlTemplate "{{.\{-}}}\|{%.\{-}%}" contained containedin=sqlFold
syntax region amlString matchgroup=amlTag start="@\h\w*\>(\@!" end=";;" keepend contains=amlInterpolation
syntax region amlSqlCode matchgroup=amlTag start="@sql\>" end=";;" keepend
      \ contains=@amlSql,amlTemplate,amlInterpolation
syntax region amlAqlCode matchgroup=amlTag start="@a[qm]l\>" end=";;" keepend
      \ contains=amlOperator,amlConstant,amlProperty,amlFunction,amlNumber,amlComment,amlAqlString,amlInterpolation
syntax region amlAqlString start=+\z(['"]\)+ skip=+\\.+ end=+\z1+ contained contains=amlInterpolation
syntax sync fromstart

highlight! default link amlKeyword Keyword
highlight! default link amlOperator Keyword
highlight! default link amlTag Keyword
highlight! default link amlConstant Constant
highlight! default link amlType Type
highlight! default link amlProperty Identifier
highlight! default link amlFunction Function
highlight! default link amlNumber Number
highlight! default link amlComment Comment
highlight! default link amlString String
highlight! default link amlAqlString String
highlight! default link amlInterpolation Special
highlight! default link amlTemplate Special

let b:current_syntax = 'aml'
